"""Take the manual's pictures of report.html and diff.html, with Chromium.

python benchmarks/page_pictures.py
"""

import shutil
import tempfile
from pathlib import Path

from manual_outputs import ROOT, output_of
from playwright.sync_api import sync_playwright

COMMANDS = """
neuromap run examples/overloaded.py
neuromap run --as-hardware --set sdram_sources=none --out both examples/balanced_random.py \
--cells 500 --duration-ms 300
"""
WIDTH_PX = 1100


def save(page, name, top, bottom):
    """Save the page from the top of one element to the bottom of another."""
    page.evaluate("scrollTo(0, 0)")
    first, last = (page.locator(each).first.bounding_box() for each in (top, bottom))
    height = last["y"] + last["height"] - first["y"] + 16
    clip = {"x": 0, "y": first["y"] - 8, "width": WIDTH_PX, "height": height}
    page.screenshot(path=ROOT / "docs" / name, clip=clip, full_page=True)


def main(folder):
    (folder / "examples").symlink_to(ROOT / "examples")
    output_of(COMMANDS, folder)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 900})
        page.goto((folder / "neuromap-out/report.html").as_uri())
        page.click("#core-mappings label >> nth=1")
        save(page, "report.png", "header", ".opening")
        save(page, "core-time.png", "#core-mappings", "#core-figures")
        page.goto((folder / "both/diff.html").as_uri())
        page.wait_for_selector("body[data-state=ready]")
        save(page, "diff.png", "#chart-overlay", "#chart-first_difference")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
