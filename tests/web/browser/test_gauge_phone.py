from playwright.sync_api import expect

NO_UNIT = {"name": "tank 7.csv", "mimeType": "text/csv", "buffer": b"level,volume (L)\n0,0\n100,12500\n200,25000\n"}


def test_gauging_on_a_phone(phone):
    field, calculate = phone.locator, phone.get_by_role("button", name="Calculate").first
    phone.goto("/gauge")
    phone.set_input_files("#table-file", NO_UNIT)
    expect(field("#asked [name]")).to_have_attribute("name", "level_unit")
    phone.select_option("[name=level_unit]", "cm")
    expect(field("#table-summary")).to_have_text("Dips from 0 cm to 200 cm; holds 25000 L")

    phone.get_by_label("Dip", exact=True).fill("80")
    phone.select_option("[name=product]", "refined")
    field("[name=temperature]").fill("30")
    calculate.tap()
    expect(field("[data-field=density] .error")).to_contain_text("needs")
    expect(field("[name=density]")).to_be_focused()
    field("[name=density]").fill("850")
    phone.get_by_text("More inputs").tap()
    phone.get_by_text("Base and edition").tap()
    phone.select_option("[name=edition]", "1980")
    calculate.tap()
    figures = ["10000.0 L", "9875.0 L", "8393.8 kg"]  # Table 54B gives 0.9875
    expect(field(".readout")).to_have_text(figures)
    expect(field(".readout").last).to_be_in_viewport()
    assert phone.evaluate("document.documentElement.scrollWidth") == 390

    field("[data-field=temperature] [data-sign]").tap()
    expect(field("[name=temperature]")).to_have_value("-30")
    expect(field(".readout")).to_have_count(0)
    field("[name=temperature]").fill("30")

    phone.reload()
    expect(field("#table-summary")).to_contain_text("200 cm")
    expect(field("summary", has_text="More inputs")).to_contain_text("1 given")
    calculate.tap()
    expect(field(".readout")).to_have_text(figures)
    phone.select_option("[name=table]", "example")
    expect(field(".readout")).to_have_count(0)
    expect(field("#table-summary")).to_contain_text("2000 mm")
    expect(field("[name='level.unit']")).to_have_value("cm")


def test_a_log_is_converted_and_downloaded(phone):
    phone.goto("/gauge/log")
    phone.select_option("[name=table]", "example")
    phone.set_input_files("[name=log]", {"name": "dips.csv", "mimeType": "text/csv", "buffer": b"level (m)\n1\n"})
    phone.get_by_role("button", name="Convert").first.tap()
    with phone.expect_download() as download:
        phone.get_by_role("link", name="Download dips-converted.csv").tap()
    assert download.value.path().read_text().splitlines()[1] == "1,9424.8,ok"


def test_a_compartment_is_picked_from_those_in_the_file(phone):
    rows = "".join(f"{name},0,0\n{name},100,{litres}\n" for name, litres in (("Front", 700), ("Rear", 900)))
    content = f"compartment,level (mm),volume (L)\n{rows}".encode()
    phone.goto("/gauge")
    phone.set_input_files("#table-file", {"name": "truck.csv", "mimeType": "text/csv", "buffer": content})
    for name, litres in (("Rear", 900), ("Front", 700)):
        phone.get_by_role("button", name=name).tap()
        expect(phone.locator("#table-summary")).to_contain_text(f"holds {litres} L")
