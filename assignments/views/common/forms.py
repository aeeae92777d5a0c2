"""Addresses and tokens."""

from django import forms


class EmailForm(forms.Form):
    email = forms.EmailField(max_length=254)


class TokenForm(forms.Form):
    label = forms.CharField(label="What it is for", max_length=100)
