"""The trend models' names and settings, shared by a study and `burden trend`."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

ModelName = Literal["constant", "drift", "segmented", "damped", "share", "nordpred", "nordpred-log", "average", "auto"]
USED_BY = {
    "by_age": ("drift", "damped", "share"),
    "damping": ("damped",),
    "share": ("share",),
    "nordpred_ages": ("nordpred", "nordpred-log"),
}


class TrendOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    model: ModelName = Field(default="auto", description="The model; see [Trends](trends.md).")
    exclude: list[int] = Field(default=[], description="Years to leave out, such as a pandemic's.")
    by_age: bool = Field(default=False, description="A slope for each age band, in `drift`, `damped` and `share`.")
    damping: float = Field(default=0.9, ge=0, le=1, description="For `damped`: each year's drift over the last's.")
    share: float = Field(default=0.5, ge=0, le=2, description="For `share`: how much of the drift continues.")
    nordpred_ages: tuple[int, int] | None = Field(
        default=None, description="The first age that Nordpred models, and the first that it predicts."
    )

    @property
    def ignored(self) -> list[str]:
        """The options that the model does not use."""
        return [option for option, models in USED_BY.items() if self.model not in (*models, "average")]
