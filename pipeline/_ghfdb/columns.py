"""The columns of the database's upload template, in its order."""

from dataclasses import dataclass

from heatprobe._ghfdb import vocabulary
from heatprobe._ghfdb.geology import LITHOLOGY, STRATIGRAPHY

Cell = str | float
Entry = dict[str, Cell]
"""One row of the database, by column name. An empty cell has no key."""


@dataclass(frozen=True)
class Number:
    """What a column of numbers holds. `decimals` is the least that a value is written with."""

    unit: str
    least: float
    most: float
    decimals: int = 2


@dataclass(frozen=True)
class Column:
    """One column.

    Attributes
    ----------
    code
        P for the site (parent), C for one determination (child), A for administration.
    obligation
        M mandatory, R recommended, O optional.
    domain
        B for boreholes and mines, S for probes.
    holds
        Numbers, the terms of a vocabulary, or free text if None.
    """

    code: str
    name: str
    obligation: str
    domain: str
    title: str
    holds: Number | tuple[str, ...] | None = None


DEGREE_DECIMALS = 5  # of a position, as the template has it: about a metre

_FLUX = Number("mW/m²", -999_999.9, 999_999.9)
_FLUX_ERROR = Number("mW/m²", 0, 999_999.9)
_GRADIENT = Number("K/km", -99_999.99, 99_999.99)
_CONDUCTIVITY = Number("W/(mK)", 0, 99.99, 3)
_LATITUDE = Number("degrees", -90, 90, DEGREE_DECIMALS)
_LONGITUDE = Number("degrees", -180, 180, DEGREE_DECIMALS)
_HEIGHT = Number("m", -12_000, 9_000)
_DEPTH = Number("m", 0, 19_999.9)
_HOURS = Number("hr", 0, 99_999)
_EFFECT = vocabulary.PERTURBATION
_METHOD = vocabulary.TEMPERATURE_METHOD
_CORRECTION = vocabulary.TEMPERATURE_CORRECTION

_COLUMNS = (
    Column("P1", "q", "M", "B,S", "Heat-flow value", _FLUX),
    Column("P2", "q_uncertainty", "M", "B,S", "Heat-flow uncertainty", _FLUX_ERROR),
    Column("P3", "name", "M", "B,S", "Site name"),
    Column("P4", "lat_NS", "M", "B,S", "Latitude", _LATITUDE),
    Column("P5", "long_EW", "M", "B,S", "Longitude", _LONGITUDE),
    Column("P6", "elevation", "M", "B,S", "Elevation", _HEIGHT),
    Column("P7", "environment", "M", "B,S", "Environment", vocabulary.ENVIRONMENT),
    Column("P8", "p_comment", "R", "B,S", "Comments on the site"),
    Column("P9", "corr_HP_flag", "R", "B,S", "Heat production corrected", vocabulary.YES_NO),
    Column("P10", "total_depth_MD", "R", "B", "Total measured depth", _HEIGHT),
    Column("P11", "total_depth_TVD", "R", "B", "Total true vertical depth", _HEIGHT),
    Column("P12", "explo_method", "M", "B,S", "Exploration method", vocabulary.EXPLORATION_METHOD),
    Column("P13", "explo_purpose", "R", "B", "Exploration purpose", vocabulary.EXPLORATION_PURPOSE),
    Column("C1", "qc", "M", "B,S", "Heat-flow value child", _FLUX),
    Column("C2", "qc_uncertainty", "R", "B,S", "Heat-flow uncertainty child", _FLUX_ERROR),
    Column("C3", "q_method", "M", "B,S", "Heat-flow method", vocabulary.FLUX_METHOD),
    Column("C4", "q_top", "M", "B,S", "Heat-flow interval top", _DEPTH),
    Column("C5", "q_bottom", "M", "B", "Heat-flow interval bottom", _DEPTH),
    Column("C6", "probe_penetration", "M", "S", "Penetration depth", Number("m", 0, 999.9)),
    Column("C7", "publication_reference", "M", "B,S", "Primary publication reference"),
    Column("C8", "data_reference", "R", "B,S", "Primary data reference"),
    Column("C9", "relevant_child", "M", "B,S", "Relevant child", vocabulary.YES_NO),
    Column("C10", "c_comment", "R", "B,S", "Comments on the child"),
    Column("C11", "corr_IS_flag", "M", "B,S", "In-situ thermal properties", vocabulary.IN_SITU),
    Column("C12", "corr_T_flag", "M", "B,S", "T corrections", vocabulary.INSTRUMENT_CORRECTION),
    Column("C13", "corr_S_flag", "M", "B,S", "Sedimentation effect", _EFFECT),
    Column("C14", "corr_E_flag", "M", "B,S", "Erosion effect", _EFFECT),
    Column("C15", "corr_TOPO_flag", "M", "B,S", "Topographic effect", _EFFECT),
    Column("C16", "corr_PAL_flag", "M", "B,S", "Paleoclimatic effect", _EFFECT),
    Column("C17", "corr_SUR_flag", "M", "B,S", "Transient surface temperature", _EFFECT),
    Column("C18", "corr_CONV_flag", "M", "B,S", "Convection processes", _EFFECT),
    Column("C19", "corr_HR_flag", "M", "B,S", "Heat refraction effect", _EFFECT),
    Column("C20", "expedition", "R", "B,S", "Platform, vessel, expedition"),
    Column("C21", "probe_type", "R", "S", "Probe type", vocabulary.PROBE_TYPE),
    Column("C22", "probe_length", "R", "S", "Probe length", Number("m", 0, 99.99)),
    Column("C23", "probe_tilt", "M", "S", "Probe tilt", Number("degree", 0, 90, 1)),
    Column("C24", "water_temperature", "O", "S", "Bottom water", Number("°C", -9.99, 999.99, 3)),
    Column("C25", "geo_lithology", "O", "B,S", "Lithology", LITHOLOGY),
    Column("C26", "geo_stratigraphy", "O", "B,S", "Stratigraphic age", STRATIGRAPHY),
    Column("C27", "T_grad_mean", "M", "B,S", "Temperature gradient", _GRADIENT),
    Column("C28", "T_grad_uncertainty", "R", "B,S", "Gradient uncertainty", _GRADIENT),
    Column("C29", "T_grad_mean_cor", "O", "B,S", "Corrected gradient", _GRADIENT),
    Column("C30", "T_grad_uncertainty_cor", "O", "B,S", "Its uncertainty", _GRADIENT),
    Column("C31", "T_method_top", "M", "B", "Temperature method (top)", (*_METHOD, "[SUR]")),
    Column("C32", "T_method_bottom", "M", "B", "Temperature method (bottom)", _METHOD),
    Column("C33", "T_shutin_top", "R", "B", "Shut-in time (top)", _HOURS),
    Column("C34", "T_shutin_bottom", "R", "B", "Shut-in time (bottom)", _HOURS),
    Column("C35", "T_corr_top", "R", "B", "T correction method (top)", _CORRECTION),
    Column("C36", "T_corr_bottom", "R", "B", "T correction method (bottom)", _CORRECTION),
    Column("C37", "T_number", "R", "B,S", "Number of temperatures", Number("-", 0, 999_999, 0)),
    Column("C38", "q_date", "M", "B,S", "Date of acquisition"),
    Column("C39", "tc_mean", "M", "B,S", "Mean thermal conductivity", _CONDUCTIVITY),
    Column("C40", "tc_uncertainty", "R", "B,S", "TC uncertainty", _CONDUCTIVITY),
    Column("C41", "tc_source", "M", "B,S", "TC source", vocabulary.CONDUCTIVITY_SOURCE),
    Column("C42", "tc_location", "M", "B,S", "TC location", vocabulary.CONDUCTIVITY_LOCATION),
    Column("C43", "tc_method", "M", "B,S", "TC method", vocabulary.CONDUCTIVITY_METHOD),
    Column("C44", "tc_saturation", "M", "B,S", "TC saturation", vocabulary.SATURATION),
    Column("C45", "tc_pT_conditions", "M", "B,S", "TC pT conditions", vocabulary.CONDITIONS),
    Column("C46", "tc_pT_fuction", "R", "B,S", "TC pT function", vocabulary.CONDITIONS_FUNCTION),
    Column("C47", "tc_number", "M", "B,S", "TC number", Number("-", 0, 9_999, 0)),
    Column("C48", "tc_strategy", "R", "B,S", "TC averaging", vocabulary.AVERAGING),
    Column("C49", "Ref_ISGN", "O", "B,S", "IGSN"),
    Column("A1", "Reviewer_name", "-", "-", "Reviewer name"),
    Column("A2", "Reviewer_comment", "-", "-", "Reviewer comment"),
    Column("A3", "Review_date", "-", "-", "Review date"),
    Column("A4", "Country", "-", "-", "Country"),
    Column("A5", "Region", "-", "-", "Region"),
    Column("A6", "Continent", "-", "-", "Continent"),
    Column("A7", "Domain", "-", "-", "Domain", ("continental", "marine")),
    Column("A8", "ID", "-", "-", "Unique entry ID"),
)
COLUMNS = {column.name: column for column in _COLUMNS}

QUALITY_COLUMNS = (
    Column("-", "U_score", "-", "-", "Uncertainty score"),
    Column("-", "M_score", "-", "-", "Methodology score"),
    Column("-", "Quality_Code", "-", "-", "Quality code"),
    Column("-", "Quality_Scheme", "-", "-", "Version of the quality scheme"),
)
"""Not in the template, so they stand after its last column."""

EXPORTED = (*_COLUMNS, *QUALITY_COLUMNS)
