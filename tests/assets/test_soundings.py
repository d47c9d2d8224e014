"""One column of air, in each layout that people have it in."""

from pathlib import Path

import numpy as np
import pytest

from grinrender import GrinrenderWarning, InputError
from grinrender.assets.profile_tables import read_profile
from grinrender.assets.rays import read_rays
from grinrender.atmosphere.air import air_column
from grinrender.scene.atmospheres import Air

pytestmark = pytest.mark.usefixtures("cli")

# Metres, °C, hPa, % and the dew point. Saturation is 23.39, 17.06, 12.28, 8.73 and 6.11 hPa from 20 °C to 0
# °C.
ROWS = [(300, 20, 980.0, 52.5, 10), (1000, 15, 902.6, 51.2, 5), (2000, 10, 800.8, 49.8, 0)]


def table(header, row, rows=ROWS):
    return header + "\n" + "".join(row(*values) + "\n" for values in rows)


def igra(date="2020 01 02 12", warmer=0):
    def row(h, t, p, _, dew):
        height = -9999 if h == 1000 else h
        return (
            f"20 -9999 {p * 100:6.0f}B{height:5}B{10 * (t + warmer):5}B-9999 {10 * (t - dew):5} -9999 -9999"
        )

    wind_only = "30 -9999  -9999   700 -9999 -9999 -9999   200    50\n"
    return table(f"#USM00012345 {date} 1106    4 ncdc-nws ncdc-nws  435677 -1162109", row) + wind_only


RULE = "-" * 42
LAYOUTS = {
    "IGRA": igra(),
    "Wyoming's list": table(
        f"<H2>12345 Observations at 12Z 02 Jan 2020</H2>\n<PRE>\n{RULE}\n"
        "   PRES   HGHT   TEMP   DWPT   RELH   DRCT\n"
        f"    hPa     m      C      C      %    deg\n{RULE}\n 1000.0    120",
        lambda h, t, p, rh, dew: f"{p:7.1f}{h:7}{t:7.1f}{'':7}{rh:7}{270:7}",
    )
    + "</PRE><H3>Station information</H3><PRE>\n1000 hPa to 500 hPa thickness: 5500\n",
    "SHARPpy": table(
        "%TITLE%\n XYZ   200102/1200\n\n LEVEL HGHT TEMP DWPT WDIR WSPD\n%RAW%\n"
        " 1000.00, 120.00, -9999.00, -9999.00, 0, 0",
        lambda h, t, p, rh, dew: f" {p}, {h}, {t}, {dew}, 270.0, 5.0",
    )
    + "%END%\n\nCAPE: 0 J/kg\n",
    "typed": table(
        "Altitude,Temp,Pressure,RH (%)", lambda *row: ",".join(map(str, row[:4])), [ROWS[1], ROWS[2], ROWS[0]]
    ),
    "spaces": table(
        "Height and temperature\nHeight (m)  T [°C]  p  Dew point",
        lambda h, t, p, rh, dew: f"{h} {t}  {p} {dew}",
    ),
    "units in the header": table(
        "z_km;T (K);P_kPa;dewpoint_degF",
        lambda h, t, p, rh, dew: f"{h / 1000};{t + 273.15};{p / 10};{dew * 1.8 + 32}".replace(".", ","),
    ),
    "a row of units": table(
        "Height AGL\tAir temperature\tPressure\tRelative humidity\nft\t°F\tPa\tfraction",
        lambda h, t, p, rh, dew: f"{h / 0.3048}\t{t * 1.8 + 32}\t{'' if h == 300 else p * 100}\t{rh / 100}",
    ),
}


def column(text, **keys):
    Path("a.txt").write_text(text, "utf-8")
    return air_column(Air(file="a.txt", **keys))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_holds_the_same_air(layout):
    air = column(LAYOUTS[layout])
    assert air.heights[:3] == pytest.approx([0, 700, 1700], abs=2)
    assert air.celsius[:3] == pytest.approx([20, 15, 10])
    assert air.humidity[:3] == pytest.approx([0.525, 0.512, 0.498], abs=1e-3)
    assert air.pressure == pytest.approx(980, abs=0.3)


def test_height_and_temperature_are_enough():
    air = column("Height,Temperature\n1000,9\n1050,8\n")
    assert (air.pressure, air.humidity.max()) == pytest.approx((898.75, 0), abs=0.05)
    assert column("h T\n0 30\n2 22\n", pressure=990).pressure == 990


def test_launch_chooses_among_ascents():
    both = igra() + igra("2020 01 03 00", warmer=5)
    assert column(both, launch="2020-01-03").celsius[0] == 25
    with pytest.warns(GrinrenderWarning, match="2 ascents.*launch: '2020-01-02 12'"):
        assert column(both).celsius[0] == 20
    with pytest.raises(InputError, match="no such ascent"):
        column(both, launch="2021")


def test_the_descent_in_a_long_log_is_left_out():
    rows = [
        (h, 15 - h / 200 + 3 * is_down)
        for is_down, run in enumerate((range(300), range(298, 0, -1)))
        for h in run
    ]
    with pytest.warns(GrinrenderWarning, match="a.txt:302: this row and 297 more are left out"):
        assert column(table("alt,temp", "{},{}".format, rows)).celsius[:300] == pytest.approx(
            15 - np.arange(300) / 200
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("height,temp,pres", lambda h, t, p, *_: f"{h / 1000},{t},{p}"), "in km"),
        (table("height,temp,pres", lambda h, t, p, *_: f"{h / 0.3048},{t},{p}"), "in feet"),
        (table("height,temp,pres", lambda h, t, p, *_: f"{h},{t},{p / 10}"), r"98 hPa is not .*\(kPa\)"),
        ("height,temp\n0,15\n5,-17\n10,-50\n", "Are these km"),
        ("height,temp,rh\n0,15,0.8\n5,14,0.7\n", r"humidity \(fraction\)"),
        ("height,temp\n0,15\n5,\n9,14\n", "a.txt:3: this row is left out, for want of"),
        ("height,temp\n0,15\n9,13\n9,14\n", "a.txt:4: this row is left out, since another"),
        ("site,height,temp\na,0,15\nb,9,13\nAverage,4.5,14\n", r"a.txt:4: this row is a summary \(Average\)"),
    ],
)
def test_a_doubtful_table_is_questioned(text, message):
    with pytest.warns(GrinrenderWarning, match=message):
        column(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Mast 4\nheight,pressure\n0,1000\n", "a.txt:2: the header has no column for temperature"),
        ("height,temp\nfurlong,C\n0,15\n9,14\n", "height: the unit 'furlong' is not known"),
        ("height,temp\n0,288\n9,287\n", "a.txt:2: temperature: .* Check its unit"),
        ("height temp rh\n0 15 50\n9 14\n", "a.txt:3: there are fewer values than columns"),
        ("height,temp\n0,15\n", "needs two heights"),
    ],
)
def test_a_bad_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        column(text)


def test_a_total_is_no_ray_and_a_missing_column_is_named():
    Path("r.csv").write_text("name,x,y,z,dx,dy,dz\na,1,2,3,0,0,1\nTotal:,1,2,3,0,0,1\n")
    with pytest.warns(GrinrenderWarning, match="r.csv:3: this row is a summary"):
        assert len(read_rays(Path("r.csv"))[0]) == 1
    Path("r.csv").write_text("x,y,z,dx,dy\n1,2,3,0,1\n")
    with pytest.raises(InputError, match="no column for dz"):
        read_rays(Path("r.csv"))


def table_of(text, quantity="refractivity"):
    Path("a.csv").write_text(text)
    return read_profile(Path("a.csv"), quantity).tolist()


@pytest.mark.parametrize("marker", ["-999", "-1", "-9999.0", "9999", ""])
def test_a_marker_or_an_empty_cell_in_a_profile_is_a_gap(marker):
    with pytest.warns(GrinrenderWarning, match=r"a\.csv:3"):
        assert table_of(f"height,refractivity\n0,300\n10,{marker}\n20,290\n") == [[0, 300], [20, 290]]


def test_minus_one_is_a_temperature_but_no_humidity():
    with pytest.warns(GrinrenderWarning, match="humidity: -1 is taken for a missing value"):
        air = column("height,temperature,rh\n0,1,50\n300,-1,-1\n600,-3,70\n")
    assert (air.celsius[1], air.humidity[1]) == pytest.approx((-1, 0.6), abs=0.01)
    with pytest.warns(GrinrenderWarning, match="temperature: -1 is read as a measurement"):
        column("height,temperature\n0,25\n100,-1\n200,24\n")


def test_a_mark_for_thousands_is_told_from_a_decimal_comma_or_questioned():
    with pytest.warns(GrinrenderWarning, match="1,100 is read as 1100"):
        assert table_of("height;refractivity\n0;300\n900;280\n1,100;270\n")[2] == [1100, 270]
    with pytest.warns(GrinrenderWarning, match="1,100 is read as 1.1"):
        table_of("height;refractivity\n0;300\n1,100;270\n")
    assert table_of("height;refractivity\n0;300,5\n1,100;270\n")[1] == [1.1, 270]


def test_depths_of_both_signs_and_the_unit_of_a_speed():
    rows = table_of("depth (m),speed (ft/s)\n-2,1000\n0,5000\n9,4900\n", "speed")
    assert np.array(rows) == pytest.approx(np.array([[-9, 1493.52], [0, 1524], [2, 304.8]]))
    assert table_of("depth,speed\n0,1500\n-20,1490\n", "speed")[0] == [-20, 1490]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("height,temperature\n0,-99.9\n100,14\n200,13\n", "-99.9 is read as a measurement"),
        ("height,temperature\n0,15\n100,14\n99999,13\n", "99999 is read as a measurement"),
        ("height,temperature,mixing ratio\n0,15,9\n100,14,8\n", "left out: the column 'mixing'"),
    ],
)
def test_a_marker_at_either_end_and_a_humidity_that_is_not_read_are_questioned(text, message):
    with pytest.warns(GrinrenderWarning, match=message):
        column(text)
