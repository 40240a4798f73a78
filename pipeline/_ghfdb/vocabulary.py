"""The database's controlled vocabularies, with the spelling of its upload template."""


def _terms(listed: str) -> tuple[str, ...]:
    return tuple(f"[{term}]" for term in listed.split("; "))


YES_NO = _terms("Yes; No; unspecified")
ENVIRONMENT = _terms(
    "Onshore (continental); Onshore (lake, river, etc.); Offshore (continental); "
    "Offshore (marine); unspecified"
)
EXPLORATION_METHOD = _terms(
    "Drilling; Mining; Tunneling; Probing (onshore/lake, river, etc.); "
    "Probing (offshore/ocean); Drilling-Clustering; Probing-Clustering; "
    "Indirect (GTM, CPD, etc.); Other (specify in comments); unspecified"
)
EXPLORATION_PURPOSE = _terms(
    "Hydrocarbon; Underground storage; Geothermal; Groundwater; Mapping; Research; Mining; "
    "Tunneling; Other (specify in comments); unspecified"
)
FLUX_METHOD = _terms(
    "Interval method; Bullard method; Boot-strapping method; Other numerical computations; "
    "Other (specify in coments); unspecified"
)
IN_SITU = _terms("Considered – p; Considered – T; Considered – pT; not considered; unspecified")
INSTRUMENT_CORRECTION = _terms(
    "Tilt corrected; Drift corrected; not corrected; Corrected (specify); unspecified"
)
PERTURBATION = _terms(
    "Present and corrected; Present and not corrected; Present not significant; "
    "not recognized; unspecified"
)
PROBE_TYPE = _terms(
    "Single Steel probe (Bullard); Single Steel probe (Bullard) in-situ TC; "
    "Violin-Bow probe (Lister); Outrigger probe (Von Herzen) in-situ TC; "
    "Outrigger probe (Haenel) in-situ TC; Outrigger probe (Ewing) with corer; "
    "Outrigger probe (Ewing) without corer; Outrigger probe (Lister) with corer; "
    "Outrigger probe (autonomous) without corer; Outrigger probe (autonomous) with corer; "
    "Submersible probe; Other (specify in comments); unspecified"
)
TEMPERATURE_METHOD = _terms(
    "LOGeq; LOGpert; cLOG; DTSeq; DTSpert; cDTS; BHT; cBHT; HT-FT; cHT-FT; RTDeq; RTDpert; "
    "cRTD; CPD; XEN; GTM; BSR; BLK; ODTT-PC; ODTT-TP; GRT; EGRT; unspecified; "
    "Other (specify in comments)"
)
TEMPERATURE_CORRECTION = _terms(
    "Horner plot; Cylinder source method; Line source explosion method; "
    "Inverse numerical modelling; AAPG correction; Other published correction; unspecified; "
    "not corrected"
)
CONDUCTIVITY_SOURCE = _terms(
    "In-situ probe; Core-log integration; Core samples; Cutting samples; Outcrop samples; "
    "Well-log interpretation; Mineral computation; Assumed from literature; other (specify); "
    "unspecified"
)
CONDUCTIVITY_LOCATION = _terms("Actual heat-flow location; Other location; Literature/unspecified")
CONDUCTIVITY_METHOD = _terms(
    "Lab - point source; Lab - line source / full space; Lab - line source / half space; "
    "Lab - plane source / full space; Lab - plane source / half space; Lab - other; "
    "Probe - pulse technique; Well-log - deterministic approach; "
    "Well-log - empirical equation; Estimation - from chlorine content; "
    "Estimation - from water content/porosity; Estimation - from lithology and literature; "
    "Estimation - from mineral composition; unspecified"
)
SATURATION = _terms(
    "Saturated measured in-situ; Recovered; Saturated measured; Saturated calculated; "
    "Dry measured; other (specify); unspecified"
)
CONDITIONS = _terms(
    "Unrecorded ambient pT conditions; Recorded ambient pT conditions; "
    "Actual in-situ (pT) conditions; Replicated in-situ (p); Replicated in-situ (T); "
    "Replicated in-situ (pT); Corrected in-situ (p); Corrected in-situ (T); "
    "Corrected in-situ (pT); unspecified"
)
CONDITIONS_FUNCTION = _terms(
    "T - Birch and Clark (1940); T - Tikhomirov (1968); T - Kutas & Gordienko (1971); "
    "T - Anand et al. (1973); T - Haenel & Zoth (1973); T - Blesch et al. (1983); "
    "T - Sekiguchi (1984); T - Chapman et al. (1984); T - Zoth & Haenel (1988); "
    "T - Somerton (1992); T - Sass et al. (1992); T - Funnell et al. (1996); "
    "T - Kukkonen et al. (1999); T - Seipold (2001); T - Vosteen & Schellschmidt (2003); "
    "T - Sun et al. (2017); T - Miranda et al. (2018); T - Ratcliffe (1960); "
    "p - Bridgman (1924); p - Sibbitt (1975); p - Kukkonen et al. (1999); p - Seipold (2001); "
    "p - Durutürk et al. (2002); p - Demirci et al. (2004); p - Görgülü et al. (2008); "
    "p - Fuchs & Förster (2014); pT - Ratcliffe (1960); pT - Langseth (1965); "
    "pT - Hyndman et al. (1974); pT - Buntebarth (1991); pT - Chapman & Furlong (1992); "
    "pT - Emirov et al. (1997); pT - Abdulagatov et al. (2006); "
    "pT - Emirov & Ramazanova (2007); pT - Abdulagatova et al. (2009); "
    "pT - Ramazanova & Emirov (2010); pT - Ramazanova & Emirov (2012); "
    "pT - Emirov et al. (2017); Site-specific experimental relationships; "
    "Other (specify in comments); unspecified"
)
AVERAGING = _terms(
    "Random or periodic depth sampling; Characterize formation conductivities; "
    "Well log interpretation; Computation from probe sensing; Other; unspecified"
)
