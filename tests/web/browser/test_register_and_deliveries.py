from playwright.sync_api import expect

from recorded import PROVER, enter, issue
from ullage.register import open_register


def test_a_draft_is_approved_and_its_standard_withdrawn_from_the_picture(serve, page, tmp_path):
    with open_register(tmp_path / "lab.db", create=True) as register:
        enter(register, {"number": "ใบ/1 <b>"})
        register.configure("approver", second_person=True)
        issue(register, PROVER)
    page.goto(serve(register=str(tmp_path / "lab.db")) + "/register/drafts")
    page.get_by_role("link", name="C-00001").click()
    page.get_by_label("Your name").fill("approver")
    page.get_by_role("button", name="Approve and issue").click()
    expect(page.locator("[data-status] h2")).to_have_text("ISSUED")

    page.locator(".chain a polygon").first.click()
    expect(page.locator("h1")).to_contain_text("ใบ/1 <b>")
    page.get_by_role("link", name="Withdraw…").click()
    page.get_by_label("Reason").fill("Dented")
    page.get_by_role("checkbox").check()
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("[data-status] h2")).to_contain_text("WITHDRAWN")


def test_a_simulated_delivery_is_watched_and_stopped_on_a_phone(phone):
    phone.goto("/deliveries")
    phone.get_by_label("Quantity").fill("")
    phone.get_by_label("Speed").select_option("10")
    phone.get_by_role("button", name="Start the simulation").click()
    liquid = phone.locator("g.flowing .liquid")
    first = liquid.get_attribute("y")
    expect(liquid).not_to_have_attribute("y", first)
    phone.get_by_role("button", name="Stop").click()
    expect(phone.locator("pre.ticket")).to_contain_text("SIMULATED")
    assert float(first) < float(phone.locator(".liquid").first.get_attribute("y")) < 170  # lower, and not empty
    assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")
    phone.get_by_role("link", name="All tickets").click()
    expect(phone.locator("table.tickets")).to_contain_text("SIMULATED")
