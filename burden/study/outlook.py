"""The outlook's settings."""

from typing import Annotated

from pydantic import Field

from burden.study.values import Section, setting


class Outlook(Section):
    trend_sd: Annotated[float, Field(ge=0, le=0.15)] | None = setting(
        "For a stated trend: the standard deviation of its error, as a yearly change such as 0.02. By default that of "
        "the [published record](outlook.md#the-default-spread).",
        None,
    )
    shock_sd: Annotated[float, Field(ge=0, le=0.5)] = setting(
        "For a stated trend: the standard deviation of one year's shock to all rates. The default is our assumption.",
        0.02,
    )
    between_variants: Annotated[float, Field(ge=0.5, lt=1)] = setting(
        "The probability that the population lies between its low and high variants. The default is our assumption.",
        0.8,
    )
