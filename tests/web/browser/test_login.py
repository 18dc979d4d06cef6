from playwright.sync_api import expect

from served import PASSWORD, make_accounts


def test_a_viewer_logs_in_is_refused_a_job_and_logs_out(page, serve, tmp_path):
    make_accounts(tmp_path / "accounts.json")
    address = serve(accounts=tmp_path / "accounts.json")
    page.goto(f"{address}/calibrate/tank-liquid")
    page.get_by_label("Name").fill("viewer")
    page.get_by_label("Password").fill("not the password")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("The name or the password is wrong.")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("This needs the role technician")
    assert page.url == f"{address}/calibrate/tank-liquid"
    assert page.evaluate("document.cookie") == ""
    page.get_by_role("link", name="viewer · viewer").click()
    expect(page.get_by_role("heading", name="Account")).to_be_visible()
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()
    page.goto(f"{address}/gauge")
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()
