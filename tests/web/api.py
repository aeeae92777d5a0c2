"""A script with a token."""

from django.test import Client


class Api:
    def __init__(self, token):
        self.client = Client(headers={"Authorization": f"Bearer {token}"})

    def __call__(self, method, path, headers=None, **data):
        url = f"/api/v1/conferences/ex/{path}"
        return getattr(self.client, method)(
            url, data or None, content_type="application/json", headers=headers
        )
