"""A manager's page with more of everything than it has room for."""

from firmwatt.reports.planning.brief import (
    Brief,
    Changes,
    Need,
    OfficialDifference,
    Prospect,
    ResourceChange,
    SeasonFigures,
    SeasonProspect,
)
from firmwatt.rules.seasons import SEASONS

HOSTILE = "</title></svg><script>alert(1)</script><img src=x onerror=alert(1)>{{ 7 * 7 }}"


def crowded_brief(with_doubts=True):
    name, text, many = HOSTILE + "W" * 200, f"{HOSTILE} " + "WWWW 電力 " * 300, 1000
    band, by_season = {"low": 90_000.0, "middle": 100_000.0, "high": 110_000.0}, dict.fromkeys(SEASONS, -1234.5)
    need = Need(135_000.0, 100_000.0, 35_000.0, [666.5], ["acp", "published", "cone"], 2.1e9)
    cost = {"type": "D1", "start": "2024-07-01T00:00", "zrc": 1234.5, "dollars": 1.2e8, "by_season": by_season}
    outlook = [
        SeasonProspect(year, season, band, band, [name], 135_000.0, 1.0, band)
        for year in range(2025, 2030)
        for season in SEASONS
    ]
    return Brief(
        participant=name,
        year=2025,
        credits=40_000,
        provisional=30_000,
        blocked=20_000,
        seasons=[SeasonFigures(season, 100_000.0, 1e9, need) for season in SEASONS],
        changes=Changes([ResourceChange(name, by_season, text)] * many, by_season, [text] * 3),
        official=20_000,
        official_differences=[OfficialDifference(name, "summer", 1234.5, 0.0)] * many,
        outages=[(name, cost)] * many,
        prospect=Prospect(2028, outlook, [text]),
        doubts=[text] * many if with_doubts else [],
        assumptions=[text] * many,
    )
