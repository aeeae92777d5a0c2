"""Steps in the browser that several tests take."""


def preview_in_new_conference(page, name, files):
    """From the home page to the preview of these files."""
    page.get_by_role("link", name="New conference").first.click()
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_role("button", name="Create conference").first.click()
    page.get_by_role("link", name="Import files").first.click()
    page.get_by_label("Files").set_input_files(files)
    page.get_by_role("button", name="Upload and preview").first.click()
