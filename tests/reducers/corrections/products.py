"""Ways to read a corrected product."""

from heatprobe.reducers._core.result import product_flags


def flags(product):
    return {flag.code: flag for flag in product_flags(product)}


def budget(product, name="corrected_heat_flux"):
    return dict(
        zip(product["uncertainty_source"].values, product[f"{name}_budget"].values, strict=True)
    )
