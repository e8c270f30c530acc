"""Two runs that the first release stored. It kept no drivers, and scored without completed work.

Three ring main units date from 1960. EARLIER and MENDED were condemned in June 2025, and refurbished in October 2025
and October 2026. WORN was replaced. Pounds are the weights of CNAIM 2.1's Table 241.
"""

from tests.returns.support import assert_reconciles, returned
from tests.support import assetrisk, unpack

HI1, HI3, HI5 = 1040, 8729, 20103


def test_a_return_is_made_between_them_and_verifies(tmp_path):
    unpack("format-1-year", tmp_path)
    made = returned(1, 2, out=tmp_path)
    assert_reconciles(made, *sorted(tmp_path.glob("runs/*")))
    assert made.moves.to_dict() == {
        ("MENDED", "refurbishment"): HI3 - HI5,
        ("MENDED", "corrections"): HI5 - HI3,
        ("WORN", "replacement"): -HI3,
        ("WORN-2", "replacement"): HI1,
    }
    # Scored as it should have been at the opening, and then put back as the closing run published it.
    assert made.assets.query("asset_id == 'EARLIER'").long_term_risk.tolist() == [HI3 - HI5, HI5 - HI3]
    assert made.json["delivery"]["total"]["delivered_pct"] == 100 * (HI5 - HI1) / 50_000
    assert "No drivers" in (made.folder / "report" / "index.html").read_text("utf-8")
    assert assetrisk("verify", "R1", out=tmp_path).status == 0
