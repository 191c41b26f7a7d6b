"""Start the app, and use its page as a person does."""

import contextlib
import subprocess
import sys

from playwright.sync_api import expect

JOB_MS = 240_000  # the longest wait for a job, on a machine that is busy with other tests
expect.set_options(timeout=JOB_MS)


@contextlib.contextmanager
def serving(folder, *arguments):
    command = [sys.executable, "-m", "urbancarbon", "serve", *arguments, "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()
    assert server.returncode == 0


def settle(page):
    expect(page.locator("#saved")).not_to_have_text("Working…")


def enter(page, field, text):
    page.fill(f"#f-{field}", text)
    page.press(f"#f-{field}", "Tab")
    settle(page)


def click(page, selector):
    page.click(selector)
    settle(page)


def add(page, chooser, value):
    page.select_option(f"#f-{chooser}", value)
    page.press(f"#f-{chooser}-go", "Enter")


def find(page, building_id):
    """Choose a building on the map."""
    page.wait_for_selector("#map[data-frames]")
    page.fill("#find", building_id)
    page.press("#find", "Enter")
