"""The names of things in a campaign folder and in an output folder."""

CAMPAIGN_FILE = "campaign.toml"
DEFAULT_OUT = "reduced"

SUMMARY_NETCDF, SUMMARY_CSV = SUMMARIES = ("summary.nc", "summary.csv")
REPORT = "report"
STATE = ".heatprobe"  # holds the lock, the ledger and the local Prefect server's history
PRODUCT, STALE_PRODUCT = ".nc", ".nc.stale"


def product_name(station: str, measurement: str) -> str:
    """A product's path below the output folder."""
    return f"{station}/{measurement}{PRODUCT}"
