"""Renders the manager's page from brief.html, and words its headline and its sentences about the outlook."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib import resources

from jinja2 import Environment, StrictUndefined, Template

from firmwatt.reports.planning import brief_charts
from firmwatt.reports.planning.brief import Brief, Prospect
from firmwatt.rules.gads import FORCED_OUTAGES

PRICES = {"acp": "the auction's price", "published": "the published price", "cone": "the cost of new entry (CONE)"}


def render(brief: Brief) -> str:
    """Returns the whole page. Every text in `brief` is escaped."""
    bases = {basis for each in brief.seasons if each.need for basis in each.need.price_bases}
    return _template().render(
        brief=brief,
        headline=headline(brief),
        prices=" or ".join(words for basis, words in PRICES.items() if basis in bases),
        outlook=[*brief.prospect.notes, *_outlook(brief.prospect)],
    )


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(mw=_mw, signed=_signed, money=_money)
    environment.globals.update(charts=brief_charts, FORCED_OUTAGES=FORCED_OUTAGES)
    return environment.from_string((resources.files(__package__) / "brief.html").read_text("utf-8"))


def headline(brief: Brief) -> str:
    """Returns the one sentence that a reader who reads nothing else should have."""
    sentence = f"{'we' if brief.participant else 'the participants'} {_standing(brief)}."
    if brief.blocked:
        return f"With {brief.blocked:,} of {brief.credits:,} credits blocked and counted as 0, {sentence}"
    return f"On provisional figures, {sentence}" if brief.provisional else sentence[0].upper() + sentence[1:]


def _standing(brief: Brief) -> str:
    needs = {each.season: each.need for each in brief.seasons if each.need}
    if not needs:
        low, high = (_mw(pick(each.zrc for each in brief.seasons)) for pick in (min, max))
        earned = f"{low} MW of credits" if low == high else f"{low} to {high} MW of credits, by season"
        return f"earn {earned}, and have no requirement on record"
    short = {season: need for season, need in needs.items() if need.short_mw}
    unknown = len(needs) < len(brief.seasons)
    if not short:
        when = f" in {_listed(list(needs))}" if unknown else "" if "annual" in needs else " in every season"
        if not brief.participant:
            return f"each meet their requirement{when}"
        spare_mw, season = min((need.held_mw - need.required_mw, season) for season, need in needs.items())
        if season == "annual":
            return f"meet our requirement, with {_mw(spare_mw)} MW to spare"
        return f"meet our requirement{when}, with the least to spare in {season}: {_mw(spare_mw)} MW"
    size = f"{'up to ' if len(short) > 1 else ''}{_mw(max(need.short_mw for need in short.values()))} MW"
    when = "" if "annual" in short else " in every season" if len(short) == 4 else f" in {_listed(list(short))}"
    costs = [need.short_cost for need in short.values() if need.short_cost is not None]
    if len(costs) < len(short):
        return f"are {size} short{when}, and no price is on record"
    return f"are {size} short{when}, which would cost {_money(sum(costs))} to buy"


def _outlook(prospect: Prospect) -> Iterator[str]:
    """Yields what the chart leaves out, then what the new rule does, and then when a shortfall is likely."""
    seasons = prospect.seasons
    if lacking := {name for each in seasons for name in each.without_class_figure}:
        yield (
            f"For want of their classes' figures from {prospect.dlol_from_year}, {len(lacking):,} of the resources "
            "stay under the seasonal rule here."
        )
    if first := next((each.year for each in seasons if each.earlier_rule), None):
        moves = [
            f"{_signed(each.zrc['middle'] - each.earlier_rule['middle'])} MW in {each.season}"
            for each in seasons
            if each.year == first and each.earlier_rule
        ]
        yield f"In {first} the new rule moves the middle estimate by {_listed(moves)}."
    elif seasons and not lacking:
        yield "The data on record shows no effect of the new rule; firmwatt forecast says what it lacks, if anything."
    chances = [each.chance_short for each in seasons if each.chance_short is not None]
    likely: dict[str, int] = {}
    for each in seasons:
        if (each.chance_short or 0) > 0.5:
            likely.setdefault(each.season, each.year)
    if likely:
        most_mw = max(each.short_mw["middle"] for each in seasons if each.short_mw)
        by_year = {year: [season for season in likely if likely[season] == year] for year in likely.values()}
        when = ", and ".join(f"in {_listed(its_seasons)} of {year}" for year, its_seasons in by_year.items())
        yield f"After trades, a shortfall is first likely {when}; its middle estimate reaches {_mw(most_mw)} MW."
    elif any(chances):
        yield f"After trades, the chance of a shortfall in any one season is at most {max(0.01, *chances):.0%}."
    elif chances:
        yield "After trades, none of the futures drawn falls short."


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _mw(mw: float) -> str:
    return f"{round(mw, 1) + 0.0:,.1f}"


def _signed(mw: float) -> str:
    return f"{mw:+,.1f}".replace("-", "\N{MINUS SIGN}") if round(mw, 1) else "0.0"


def _money(dollars: float | None) -> str:
    if dollars is None:
        return "no price"
    if dollars >= 1e9:
        return f"${dollars / 1e9:,.2f}B"
    return f"${dollars / 1e6:,.2f}M" if dollars >= 1e6 else f"${dollars:,.0f}"
