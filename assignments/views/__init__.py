"""The pages. Each view reads a request, calls a service and renders the answer."""
