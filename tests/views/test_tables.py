from trundle.views.tables import Table


def test_text_is_set_left_and_numbers_right():
    table = Table(["name", "error\n[m]"], [("a", 0.012345), ("longer", 12345.6), ("none", None), ("zero", -0.0)])
    assert str(table).splitlines() == [
        "name     error",
        "           [m]",
        "------  ------",
        "a       0.0123",
        "longer   12346",
        "none         -",
        "zero         0",
    ]
