import pytest


@pytest.fixture
def upload(upload_by_pages):
    """Here, the pages are what is tested."""
    return upload_by_pages
