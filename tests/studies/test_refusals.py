"""A study that cannot be used names the file, the key and the cause."""

import pytest

from assetrisk.common.errors import InputError
from tests.studies.support import asset, head, run_text, station

NEW = '[options.new]\naction = "replace"\nassets = "A"\ncapital_cost = 1\nlikelihood.rate = 0\n'
PLAIN = head() + asset("repair_cost = 5", "rate = 0.1")
SITE = head() + station()
CASES = {
    'unknown key "discount". Did you mean "discount_rate"?': PLAIN.replace("discount_rate", "discount"),
    'unknown key "curency"': PLAIN.replace("currency", "curency"),
    'assets.A.modes.major: unknown key "repair_cots"': PLAIN.replace("repair_cost", "repair_cots"),
    "assets.A.modes.big: the value should be 'minor'": PLAIN.replace("major", "big"),
    "first_year: it is missing": PLAIN.replace("first_year = 2020", ""),
    "assets.A.likelihood.rate: 5 is above 1": PLAIN.replace("0.1", "5"),
    "assets.A.modes.major.costs.1.likelihood: 1.2 is above 1": PLAIN
    + 'costs = [{ kind = "fire", cost = 1, likelihood = 1.2 }]',
    "discount_rate: 4.68 is above 0.5. It is a fraction": PLAIN.replace("0.05", "4.68"),
    "repair_cost: the value should be a finite number": PLAIN.replace("cost = 5", "cost = nan"),
    "Write numbers without quotes": PLAIN.replace("cost = 5", 'cost = "$5,000"'),
    "is in other units (days)": PLAIN.replace("cost = 5", 'cost = "breaker-major-days"'),
    "is printed in AUD, and the study is in GBP": PLAIN.replace("AUD", "GBP").replace("cost = 5", 'cost = "oil-spill"'),
    "assets.A: the modes' shares sum to 0.9": PLAIN + "share = 0.2\n[assets.A.modes.minor]\nshare = 0.7",
    "modes.minor.share is missing": PLAIN + "share = 0.2\n[assets.A.modes.minor]",
    "vcr: the shares of sectors sum to 0.5": PLAIN + "[vcr]\nsectors.residential = 0.5",
    "cbd would count twice": PLAIN + '[vcr]\nper_mwh = "vcr-citipower-wa"\ncbd = true',
    "scenarios: the weights sum to 0.6": PLAIN + "[scenarios.a]\nweight = 0.6",
    'scenarios.a: factors: unknown key "vrc"': PLAIN + "[scenarios.a]\nfactors.vrc = 2",
    "scenarios.a: years: cannot vary": PLAIN + "[scenarios.a]\nyears = 3",
    "ranges: assets.A.likelihood.rate: 2 is above 1": PLAIN + "[ranges]\nassets.A.likelihood.rate = [0, 2]",
    "with the central value of 0.05 between them": PLAIN + "[ranges]\ndiscount_rate = [0.06, 0.07]",
    "ranges: values.x: the study has no such input": PLAIN + "[ranges]\nvalues.x = [1, 2]",
    "gives this key no central value": PLAIN + "[ranges]\nassets.A.operating_cost = [1, 2]",
    "assumed.discount: the study gives no such input": PLAIN + '[assumed]\ndiscount = "a guess"',
    "give only one of rate and shape": PLAIN.replace("rate = 0.1", "rate = 0.1, shape = 2, scale_years = 9"),
    "assets.A.installed: it is missing": PLAIN.replace("rate = 0.1", "shape = 2, scale_years = 9"),
    "k needs a health index": PLAIN.replace("rate = 0.1", "k = 0.1"),
    'assets.A.likelihood.model: there is no file "m.json"': PLAIN.replace("rate = 0.1", 'model = "m.json"'),
    'assets.B.like: "Z" is not an asset': PLAIN + '[assets.B]\nlike = "Z"',
    "vcr: it is missing": SITE.replace("[vcr]\nper_mwh = 1", ""),
    "assets.A.rating_mva: it is missing": SITE.replace("rating_mva = 10", ""),
    "assets.A.modes.major: needs one of repair_hours": SITE.replace("repair_days = 36.5", ""),
    "load.summer_months: it is missing": SITE.replace("mva = 10", "mva = { summer = 1, winter = 2 }"),
    "load.duration_curve: each point is": SITE.replace("[1, 15]", "[1, 16]"),
    'load.file: there is no file "x.csv"': head() + station(load='file = "x.csv"'),
    "supply.common_cause.delta: it is missing": head() + station(4, supply="common_cause.beta = 0.1"),
    "a group has two to four units, and this one has 5": head() + station(5, supply="common_cause.beta = 0.1"),
    'options.new.assets: "B" is not an asset': PLAIN + NEW.replace('"A"', '"B"'),
    "options.new: capital_cost is missing": PLAIN + NEW.replace("capital_cost = 1", ""),
    'options.new: support_mw does not go with action = "replace"': PLAIN + NEW + "support_mw = 1",
    "options.new.likelihood: give the new asset's": PLAIN + NEW.replace("likelihood.rate = 0", ""),
    "options.new.year: 2050 is outside": PLAIN + NEW + "year = 2050",
    "options.new.rating_mva: needs [supply]": PLAIN + NEW + "rating_mva = 5",
    "is not an option that can be deferred": PLAIN + '[options.d]\naction = "defer"\noption = "d"\nyears = 1',
    "grows beyond any real figure": PLAIN.replace("rate = 0.1 }", "shape = 50, scale_years = 1 }\ninstalled = 1900"),
    'values.oil-spil: no key uses it. Did you mean "oil-spill"?': PLAIN.replace("cost = 5", 'cost = "oil-spill"')
    + "[values]\noil-spil = 1",
    "not valid TOML": PLAIN + "=",
    "format_version: this version of assetrisk reads 1": "format_version = 2\n" + PLAIN,
}


@pytest.mark.parametrize("message", CASES)
def test_refusal(message):
    with pytest.raises(InputError, match=r"^s\.toml, ") as refusal:
        run_text(CASES[message])
    assert message in str(refusal.value)
