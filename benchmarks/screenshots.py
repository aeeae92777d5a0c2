"""The pictures in the docs, from the demo: python -m benchmarks.screenshots"""

import tempfile

from tests.live.server import Server

from .site import browser_page


def main():
    with tempfile.TemporaryDirectory() as folder, browser_page() as page:
        server = Server(f"{folder}/data", ["--demo"], {})

        def shoot(name, once_shown):
            page.get_by_text(once_shown).first.wait_for()
            page.screenshot(path=f"docs/images/{name}.png")

        try:
            server.wait_for_links()
            page.set_viewport_size({"width": 1120, "height": 720})
            page.goto(server.links["Chair"])
            page.goto(f"{server.origin}/c/demo/chair/")
            shoot("overview", "Suitable means")
            page.goto(f"{server.origin}/c/demo/runs/1/")
            shoot("run", "The assignment")
            page.get_by_role("button", name="Adjust in a draft").click()
            page.locator(".pairs [data-in-row]").first.click()
            page.locator("#replacements").wait_for()
            page.evaluate("document.getElementById('rows').scrollIntoView()")
            shoot("adjust", "These are the best")
            page.context.clear_cookies()
            page.goto(server.links["Reviewer"])
            page.keyboard.type("j12kk")
            page.evaluate("scrollTo(0, 0)")
            shoot("bidding", "✓ Saved")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
