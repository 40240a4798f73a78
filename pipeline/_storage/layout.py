"""The names of things in a campaign folder and in an output folder."""

from pathlib import PurePath

CAMPAIGN_FILE = "campaign.toml"
DEFAULT_OUT = "reduced"

SUMMARY_NETCDF, SUMMARY_CSV = SUMMARIES = ("summary.nc", "summary.csv")
SUMMARY_HISTORY = "summary of the products beside it"
REPORT = "report"
STATE = ".heatprobe"  # holds the lock, the ledger and the local Prefect server's history
PRODUCT, STALE_PRODUCT = ".nc", ".nc.stale"


def product_name(station: str, measurement: str, suffix: str = PRODUCT) -> str:
    """A product's path below the output folder."""
    return f"{station}/{measurement}{suffix}"


def measurement_in(product: PurePath) -> str:
    """The measurement that a product's file, current or stale, is named after."""
    stale = product.name.endswith(STALE_PRODUCT)
    return product.name.removesuffix(STALE_PRODUCT if stale else PRODUCT)
