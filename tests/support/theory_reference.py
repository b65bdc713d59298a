"""More strategies, El Farol and three populations, from independent theories and simulations.

A row has the rules, the size and length of a run in units of p, and for each observable the
simulation's mean, its error and the theory's value.
"""

from typing import NamedTuple

FAKE = "inconsistent-fake"
CRITICAL_ALPHA = {2: 0.337400, 3: 0.825004, 4: 1.323714, 5: 1.822934, 8: 3.321188, 16: 7.319724}


class Row(NamedTuple):
    rules: dict
    agents: int
    histories: int
    burn_in: int
    steps: int
    values: dict


def _bar(a):
    return {"tables": f"biased:a={a}", "comfort": 0.6, "history": FAKE}


def _capital(epsilon):
    return {"population": f"capital:epsilon={epsilon},producers=0.5", "S": 1, "history": FAKE}


# fmt: off
STRATEGIES = [
    Row({"S": 3, "history": FAKE}, 512, 1024, 1000, 500, {
        "c": (.426, .002, .4220), "phi": (.110, .003, .0987),
        "H": (.0865, .0014, .0864), "sigma2": (.470, .002, .4717)}),
    Row({"S": 3, "history": FAKE}, 512, 2048, 100, 200, {
        "c": (.263, .003, .2662), "phi": (.015, .002, .0130), "chi_R": (.592, .004, .5970),
        "H": (.183, .002, .1820), "sigma2": (.674, .002, .6712)}),
    Row({"S": 4, "history": FAKE}, 512, 1024, 2000, 1000, {
        "c": (.401, .003, .4026), "phi": (.053, .002, .0515),
        "H": (.0218, .0006, .0203), "sigma2": (.472, .002, .4684)}),
    Row({"S": 4, "history": FAKE}, 512, 2048, 600, 400, {
        "c": (.253, .002, .2569), "phi": (.0039, .0005, .0034),
        "H": (.093, .001, .0938), "sigma2": (.653, .001, .6512)}),
    Row({"S": 8, "history": FAKE}, 256, 1024, 2000, 1000, {
        "c": (.227, .002, .2314), "phi": (0, 0, .0001),
        "H": (.0023, .0001, .0027), "sigma2": (.682, .001, .6752)}),
    Row({"S": 8, "history": FAKE}, 256, 2048, 2000, 1000, {
        "c": (.138, .001, .1372), "phi": (0, 0, 0),
        "H": (.0378, .0007, .0368), "sigma2": (.794, .001, .7918)}),
]
# The theory's values here have three decimals.
TRUE_HISTORY = [
    Row({"S": 3}, 513, 1024, 1000, 500, {
        "c": (.424, .002, .426), "mu2": (1.111, .002, 1.108),
        "H": (.090, .001, .080), "sigma2": (.474, .002, .462)}),
    Row({"S": 3}, 513, 2048, 500, 500, {
        "c": (.281, .002, .280), "mu2": (1.184, .003, 1.176),
        "H": (.183, .001, .169), "sigma2": (.661, .002, .649)}),
    Row({"S": 4}, 513, 2048, 600, 400, {
        "c": (.265, .001, .261), "mu2": (1.094, .001, 1.088),
        "H": (.0994, .0008, .089), "sigma2": (.651, .001, .644)}),
]
EL_FAROL = [
    Row(_bar(.6), 1000, 1024, 400, 400, {
        "c": (.601, .002, .5999), "H": (.148, .002, .1468), "sigma2": (.339, .002, .3388)}),
    Row(_bar(.62), 1000, 1024, 400, 400, {
        "mean_bid": (.840, .004, .8401), "c": (.768, .002, .7677),
        "H": (1.077, .007, 1.0731), "sigma2": (.479, .003, .4768)}),
    Row(_bar(.61), 1000, 64, 1000, 1000, {"mean_bid": (-.0001, .0001, 0), "H": (0, .0001, 0)}),
]
POPULATIONS = [
    Row({"population": "two-assets:ratio=1"}, 512, 256, 200, 200, {
        "share": (.496, .004, .5), "H_1": (.074, .002, .0741), "H_2": (.074, .002, .0741),
        "sigma2_1": (.174, .002, .1730), "sigma2_2": (.173, .002, .1730)}),
    Row({"population": "two-assets:ratio=4"}, 512, 256, 800, 800, {
        "share": (.594, .003, .5973), "H_1": (.095, .001, .0951), "H_2": (.159, .002, .1591),
        "sigma2_1": (.223, .001, .2278), "sigma2_2": (.294, .002, .2918)}),
    Row({"population": "inner-product:form=thermal,T=1"}, 128, 128, 400, 400, {
        "c": (.604, .005, .6046), "H": (.142, .007, .1482), "sigma2": (.342, .007, .3459)}),
    Row({"population": "inner-product:form=fresh"}, 256, 512, 200, 200, {
        "c": (.459, .004, .4502), "H": (.281, .004, .2788), "sigma2": (.552, .004, .5537)}),
    Row(_capital(.1), 1024, 512, 2000, 1000, {
        "W": (.770, .001, .7690), "survivors": (.505, .001, .4907),
        "H": (.427, .003, .4231), "sigma2": (.433, .003, .4307)}),
    Row(_capital(.5), 1024, 512, 1000, 500, {
        "W": (.719, .003, .7165), "survivors": (.449, .003, .4463),
        "H": (.500, .009, .4986), "sigma2": (.540, .009, .5393)}),
]
# fmt: on


def label(row):
    return f"N {row.agents}, P {row.histories}, {', '.join(map(str, row.rules.values()))}"
