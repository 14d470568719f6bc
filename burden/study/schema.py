"""A study's settings. This one schema drives both validation and docs/study.md."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, field_validator, model_validator

from burden.study import bundled
from burden.study.grades import Grades
from burden.study.outlook import Outlook
from burden.study.policies import PolicySettings
from burden.study.report import REPORT_KEYS, ReportSettings
from burden.study.sites import Impute
from burden.study.values import (
    Age,
    Amount,
    Discount,
    Growth,
    Limits,
    Number,
    OneShare,
    Rate,
    Section,
    Share,
    TableFile,
    Varying,
    Year,
    Years,
    axis_of,
    is_number,
    is_table,
    one,
    parse_varying,
    setting,
    varying,
)
from projections import labels
from projections.messages import suggest
from projections.reading.options import Kind
from projections.trends.options import TrendOptions

MOST_DRAWS = 100_000
Method = Literal["case-fatality", "hazard-ratio", "none"]
Ratio = Annotated[Varying, varying(1, 100, "A ratio of 1 means no excess deaths.")]
Days = Annotated[Varying, varying(0, 365, "Give it in working days.")]
Duration = Annotated[Varying, varying(0, 10, "Give it in years: six weeks is 0.115.")]
CHANGE = Limits(-0.15, 0.15, "Write a fall of 0.7% a year as -0.007.")


class PopulationFile(TableFile):
    kind: ClassVar[Kind] = "population"


class MortalityFile(TableFile):
    kind: ClassVar[Kind] = "mortality"


class LifeTableFile(TableFile):
    kind: ClassVar[Kind] = "life-table"


class IncidenceFile(TableFile):
    kind: ClassVar[Kind] = "incidence"


class Observed(TableFile):
    kind: ClassVar[Kind] = "counts"
    calibrate: bool = setting("Scale the rates to the latest period, within each group that the file has.", False)
    country: str | None = setting(
        "A code or name. The UN's population of it stands in for years of counts that the study's own lacks.", None
    )


class Variant(Section):
    mortality_fall: Annotated[Varying, varying(-0.1, 0.1, "Write 1% a year as 0.01.")] = setting(
        "Yearly fall in death rates.", 0
    )
    migration: Annotated[Number, one(-10, 10)] = setting("Multiplier on net migration.", 1)
    source: str = setting("Where the assumptions come from.", "")


class Projection(Section):
    mortality: MortalityFile = setting("Death rates by sex and age.")
    mortality_year: Year | None = setting("The year that they hold for. By default the table's, or the start.", None)
    fade: tuple[Age, Age] = setting(
        "The fall in death rates is full to the first age and nil from the second.", (80, 105)
    )
    migration: Annotated[Varying, varying(-1e8, 1e8)] = setting(
        'Net migrants a year for each sex, in total over each age band: `{ "20-29" = 5000 }`. Other ages have none. '
        "Regions share them by their population of that sex and age.",
        0,
    )
    migration_for: Literal["file", "study"] | None = setting(
        "Whose migrants those are, if `where` keeps some regions: all in the `file` (by default), or the `study`'s.",
        None,
    )
    totals: PopulationFile | None = setting("Published totals to calibrate to, by variant, year and broad band.", None)
    variants: dict[str, Variant] = setting("Assumptions for each variant, by name.", {"medium": {}})


class Population(PopulationFile):
    variant: str | None = setting("The variant to use. A scenario sets it with `population = NAME`.", None)
    reference_date: Literal["mid-year", "1 January", "31 December"] = setting(
        "When the counts were taken. The last two are averaged with the adjacent year to mid-year.", "mid-year"
    )
    history: PopulationFile | None = setting(
        "Observed counts, used for every variant in the years that they cover.", None
    )
    projection: Projection | None = setting("Project from the table's last year, or from its `year`.", None)


class PastTrend(Section):
    change: Annotated[Varying, varying(CHANGE.low, CHANGE.high, CHANGE.hint, periods=True)] = setting(
        "The observed yearly change in every rate."
    )
    until: Year = setting("The last year that it moves the rates to. The scenario's trend takes over from there.")
    source: str = setting("Where the change comes from.", "")


class Incidence(IncidenceFile):
    site: str = setting("The site of a table that has no `site` column.", "hip")
    hold_above: bool = setting("Hold the oldest band's rate for everyone older.", False)
    multiplier: Amount = setting("Scales every rate: for under-recording, or an uncertainty that all rates share.", 1)
    sampling_error: bool = setting("In draws, give counts their Poisson error.", True)
    past_trend: PastTrend | None = setting("Brings old rates up to date, alike in every scenario.", None)
    patterns: dict[str, IncidenceFile] = setting(
        "Other countries' rates, by name. If `file` is one of them, the sensitivity analysis tries the others.", {}
    )

    @property
    def pattern(self) -> str | None:
        """The name of the borrowed pattern that is in use."""
        own = (self.file, self.sheet, self.where)
        return next((name for name, each in self.patterns.items() if (each.file, each.sheet, each.where) == own), None)


class FittedTrend(TrendOptions):
    series: IncidenceFile | None = setting("Cases and person-years by year. By default the incidence table.", None)

    @model_validator(mode="before")
    @classmethod
    def _file_is_series(cls, given: Any) -> Any:
        return {("series" if key == "file" else key): value for key, value in given.items()}


def _trend(given: Any) -> Varying | FittedTrend:
    if isinstance(given, dict) and "model" in given:
        return FittedTrend.model_validate(given)
    return parse_varying(given, CHANGE, periods=True)


Trend = Annotated[Varying | FittedTrend, PlainValidator(_trend)]
_METHOD: TypeAdapter[Method] = TypeAdapter(Method)


def _methods(given: Any) -> dict[str, Method]:
    by_site = given if isinstance(given, dict) else {"default": given}
    return {site: _METHOD.validate_python(method) for site, method in by_site.items()}


class Deaths(Section):
    method: Annotated[dict[str, Method], PlainValidator(_methods)] = setting(
        "`case-fatality`, `hazard-ratio` or `none`; or one for each site."
    )
    case_fatality: Annotated[Varying, varying(0, 2, "Give deaths per fracture: 20% is 0.2.")] | None = setting(
        "Deaths caused per fracture.", None
    )
    allow_above_one: bool = setting("Accept a case fatality above 1, with a warning.", False)
    ratio: Ratio | None = setting("Patients' death rate over the background rate, in the first year.", None)
    years: Annotated[int, Field(ge=1, le=60)] = setting("How many years the excess lasts.", 1)
    later_ratio: Ratio | None = setting("The ratio after the first year. By default the same.", None)
    background: MortalityFile | None = setting(
        "Death rates by sex and age; by year and variant too. They fall as a projection's do, unless `year` pins them. "
        "Also gives the `national` life table.",
        None,
    )
    attributable: Share = setting("The share of the excess that the fracture causes.", 1)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needs = {"case-fatality": ["case_fatality"], "hazard-ratio": ["ratio", "background"], "none": []}
        for method in self.method.values():
            if missing := [name for name in needs[method] if getattr(self, name) is None]:
                raise ValueError(f"the method {method} needs `{'` and `'.join(missing)}`. Add it to [deaths].")
        return self


class Weights(Section):
    short: Share = setting("The disability weight just after the fracture.")
    long: Share = setting("The weight for the rest of life.")
    duration: Duration | None = setting("Years at the short-term weight.", None)
    lasting_share: Share | None = setting(
        "The share with the long-term weight. For weights of your own, 1 by default.", None
    )
    source: str = setting("Where the weights come from.", "")


def _weights(given: Any) -> dict[str, str | Weights]:
    """By site, with "default" for all."""
    if not isinstance(given, dict) or given.keys() & Weights.model_fields.keys():
        given = {"default": given}
    names = list(bundled.reference("weights"))
    for name in given.values():
        if not isinstance(name, dict) and name not in names:
            raise ValueError(f"there are no weights named {name!r}. {suggest(str(name), names)}")
    return {site: each if isinstance(each, str) else Weights.model_validate(each) for site, each in given.items()}


def _named_or_file(reference: str, what: str, file: type[TableFile], *more: str) -> PlainValidator:
    def parse(given: Any) -> str | TableFile:
        if is_table(given):
            return file.model_validate(given)
        if given not in (names := [*bundled.reference(reference), *more]):
            raise ValueError(f"there is no {what} {given!r}. {suggest(str(given), names)}")
        return str(given)

    return PlainValidator(parse)


LifeTable = Annotated[str | LifeTableFile, _named_or_file("life-tables", "life table", LifeTableFile, "national")]


class Daly(Section):
    weights: Annotated[dict[str, str | Weights], PlainValidator(_weights)] = setting(
        "`haagsma`, `iof`, `gbd` or a table of your own (below); or one for each site.", "gbd"
    )
    duration: Duration | None = setting("Years at the short-term weight, in place of the weights' own.", None)
    lasting_share: Share | None = setting("The share with lasting disability, in place of the weights' own.", None)
    life_table: LifeTable = setting(
        "`coale-guo`, `gbd1990`, `gbd2010`, `gbd2019`, `gbd2021`, `who`, `national` or a file.", "gbd2019"
    )
    duration_life_table: LifeTable | None = setting(
        "Another table for how long disability and yearly costs last.", None
    )
    discount: Discount = setting("Continuous discount rate, back to the fracture.", 0)
    yld_discount: Discount | None = setting("Another rate for YLD.", None)
    lasting_for: Literal["survivors", "all"] = setting("Who has lasting disability.", "survivors")
    age_weights: bool = setting("Use the 1990 age weights.", False)


class YearlyCost(Section):
    cost: Amount = setting("The cost of one year.")
    share: Share = setting("The share of survivors who have it.", 1)
    years: Years | None = setting("How long it lasts at most. By default for life.", None)
    source: str = setting("Where the figures come from.", "")


class Costs(Section):
    currency: Annotated[str, Field(min_length=1, max_length=20)] = setting("The currency of every cost.")
    per_fracture: Annotated[
        dict[str, Amount],
        BeforeValidator(lambda given: {"direct": given} if is_table(given) or is_number(given) else given),
    ] = setting("One-off costs, by named component.", {})
    yearly: dict[str, YearlyCost] = setting(
        "Lasting yearly costs, by named component. They count in the fracture's year.", {}
    )
    payers: dict[str, str] = setting("Who pays each component, by its name, for the budget of policies.", {})
    price_year: Year | None = setting(
        "The year of the prices. By default `base_year` if that is set, else unknown.", None
    )
    price_growth: Growth = setting("Yearly growth in real prices from the price year, or else the base year.", 0)
    discount: Discount = setting("Yearly discount rate to the base year.", 0)
    base_year: Year | None = setting("The year that costs are discounted to. By default the first.", None)

    @model_validator(mode="after")
    def _named_well(self) -> Self:
        for name in [*self.per_fracture, *self.yearly]:
            if axis_of(name)[0] != "site" or labels.meaning("sites", name) or name in ("default", "source"):
                raise ValueError(
                    f"'{name}' would be a component that every fracture costs. Put it inside one, as in "
                    f'per_fracture = {{ hospital = {{ "{name}" = ... }} }}.'
                )
            if name.rpartition("_")[2] in ("low", "high", "averted") or (
                name in self.per_fracture and name in self.yearly
            ):
                raise ValueError(f"the component name '{name}' would clash with another column. Rename it.")
        for name in self.payers.keys() - (components := {*self.per_fracture, *self.yearly}):
            raise ValueError(f"payers: there is no component '{name}'. {suggest(name, components)}")
        return self


class Prevention(Section):
    risk_reduction: Share = setting("The fall in the fracture rate of a person who takes the treatment.")
    sex: Literal["female", "male", "both"] = setting("Who is targeted.", "both")
    ages: tuple[Age, Age] = setting("The first and last age targeted.", (0, 110))
    start: Year | None = setting("The first year. By default the study's second.", None)
    coverage: Share = setting("The share of the targeted who are treated.", 1)
    ramp_years: Annotated[int, Field(ge=1, le=100)] = setting(
        "Coverage rises in equal steps, and is full in this year of the programme.", 1
    )
    adherence: Share = setting("The share of the effect that the treated get. They cost the same.", 1)
    cost: Amount | None = setting("The cost per person treated a year, in the currency of `[costs]`.", None)
    price_year: Year | None = setting("The year of that price. By default unknown.", None)
    illustration: bool = setting("Nobody proposes this programme, so keep its cost out of the findings.", False)
    discount: Discount | None = setting("The one rate in the cost per DALY averted. By default that of `[daly]`.", None)


class Productivity(Section):
    currency: Annotated[str, Field(min_length=1, max_length=20)] = setting("The currency of incomes.")
    exchange_rate: Annotated[Number, one(1e-9)] | None = setting(
        "Units of this currency for one unit of that of `[costs]`.", None
    )
    income: Amount = setting("Gross yearly income of a person in work.")
    price_year: Year | None = setting("The year of the incomes and pensions. By default unknown.", None)
    tax: Share | None = setting("Income tax as a share of income. `public-budget` needs it and `pension`.", None)
    pension: Amount | None = setting("Yearly disability pension after tax.", None)
    employment: Share = setting("The share who are in work.", 1)
    wage_growth: Growth = setting("Yearly growth in real incomes and pensions.", 0)
    discount: Discount = setting("Yearly discount rate, from the first year.", 0.04)
    start: Year | None = setting("The year in which the cohorts are formed. By default the prevention's first.", None)
    first_age: Age = setting("The youngest cohort's age in that year.", 50)
    retirement_age: Age = setting(
        "Each cohort is followed until this age, or the study's end. For one by sex, set `employment` to 0 above it.",
        70,
    )
    later_entrants: bool = setting("Add the cohorts that reach `first_age` in later years.", False)
    site: str = setting("The fracture site that is modelled.", "hip")
    mortality: Literal["forecast", "rates"] = setting(
        "Deaths after a fracture: the `forecast`'s, from `[deaths]`; or by the acute and later `rates` below.", "rates"
    )
    death_rate: Rate | None = setting("Background death rate. By default `deaths.background`.", None)
    acute_death_rate: Rate = setting(
        "Death rate in the year after a fracture. By default Aamodt's, as are the next five.", None
    )
    later_death_rate: Rate = setting("Death rate from the fracture in later years.", None)
    second_fracture_rate: Rate = setting("The rate of a second fracture.", None)
    disabled_share: OneShare = setting("The share of survivors who never return to work.", None)
    sick_days: Days = setting("Working days of sick leave for a fracture.", None)
    working_days: Annotated[Number, one(100, 366)] = setting("Working days in a year.", None)
    friction_days: Days = setting(
        "Working days until an absent worker is replaced. By default 65, our assumption.", None
    )

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        defaults = bundled.reference("productivity")
        if isinstance(given.get("retirement_age"), dict):
            raise ValueError(
                "`retirement_age` is one age. Give the highest, and let the other sex stop earlier with employment = "
                '{ female = { "50-59" = 1, "60+" = 0 }, male = 1 }.'
            )
        needed = defaults.keys() - {"working_days", "friction_days"} - given.keys()
        needed -= {"acute_death_rate", "later_death_rate"} if given.get("mortality") == "forecast" else set()
        if labels.site_of(str(given.get("site", "hip"))) != "hip" and needed:
            raise ValueError(f"the defaults are for the hip. For '{given['site']}', give {', '.join(sorted(needed))}.")
        return defaults | given

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.retirement_age <= self.first_age:
            raise ValueError("`retirement_age` must be above `first_age`.")
        return self


class Uncertainty(Section):
    draws: Annotated[int, Field(ge=0, le=MOST_DRAWS)] = setting(
        "How many draws the 95% intervals rest on; 0 for none.", 1000
    )
    seed: Annotated[int, Field(ge=0)] = setting("The same seed gives the same draws.", 0)


class Settings(PolicySettings, ReportSettings):
    other_keys: ClassVar[tuple[str, ...]] = ("scenarios", "grid")  # these hold overrides, not settings
    study_wide: ClassVar[tuple[str, ...]] = (
        "uncertainty",
        "outlook",
        *REPORT_KEYS,
    )  # no scenario or axis may set these
    title: str = setting("The heading of the report.", "Fracture burden")
    years: tuple[Year, Year] = setting("The first and last year.")
    ages: tuple[Age, Age] | None = setting(
        "The first and last age; 110 leaves the top open. By default all with a rate.", None
    )
    age_width: Annotated[int, Field(ge=1, le=110)] = setting(
        "Years in each reported age band, where the tables allow.", 5
    )
    standard: Annotated[str | PopulationFile, _named_or_file("standards", "standard", PopulationFile)] = setting(
        "The standard population for rates: `european-2013`, `who`, or a file of `age` and `population`.",
        "european-2013",
    )
    population: Population = setting("People by year, sex and age; by variant and region too, if you like.")
    incidence: Incidence = setting(
        "Fracture rates by sex and age; by site and region too. `year` is the year that they hold for."
    )
    observed: Observed | None = setting("Fracture counts to hold the model against; `false` turns them off.", None)
    impute: Impute | None = setting("Sites whose rates are taken from the hip's; `false` turns it off.", None)
    grades: Grades | None = setting("How far each input is the country's own. The report shows it.", None)
    trends: dict[str, Trend] = setting("Named trends: a yearly change in every rate, or a fitted model.", {})
    trend: Annotated[
        str | Varying | FittedTrend, PlainValidator(lambda given: given if isinstance(given, str) else _trend(given))
    ] = setting("The trend to use: a name from `[trends]`, or a trend itself. Scenarios set it.", 0)
    deaths: Deaths = setting("Deaths per fracture. Without this section none are counted.", {"method": "none"})
    daly: Daly = setting("How health loss is valued.", {})
    costs: Costs | None = setting("Costs per fracture.", None)
    prevention: Prevention | None = setting("A programme to set against the forecast; `false` turns it off.", None)
    productivity: Productivity | None = setting("The work that prevention saves; `false` turns it off.", None)
    uncertainty: Uncertainty = setting("Draws. Without this section there are none.", {"draws": 0})
    outlook: Outlook = setting("What the [outlook](outlook.md) assumes. Every run with draws has one.", {})

    @field_validator("impute", "observed", "prevention", "productivity", "costs", mode="before")
    @classmethod
    def _off(cls, given: Any) -> Any:
        return None if given is False else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        targeted = self.prevention.ages if self.prevention else None
        for key, span in {"years": self.years, "ages": self.ages, "prevention.ages": targeted}.items():
            if span and span[0] > span[1]:
                raise ValueError(f"{key}: {list(span)} must run from the first to the last.")
        if isinstance(self.trend, str) and self.trend not in self.trends:
            raise ValueError(f"trend: there is no trend '{self.trend}' in [trends]. {suggest(self.trend, self.trends)}")
        if "national" in (self.daly.life_table, self.daly.duration_life_table) and self.deaths.background is None:
            raise ValueError("daly: the `national` life table is built from `deaths.background`. Add that table.")
        if self.incidence.pattern and not (self.observed and self.observed.calibrate):
            raise ValueError(
                f"incidence: {self.incidence.name} is another country's pattern, whose level may be ten times yours. "
                "Give a count in [observed] with calibrate = true, or name your own rates as `file`."
            )
        if self.productivity and not {"prevention", "policies"} & self.model_fields_set:
            raise ValueError("productivity: it is the gain from prevention. Add [prevention] or [policies].")
        if self.productivity and not (self.productivity.death_rate or self.deaths.background):
            raise ValueError("productivity: it needs background death rates. Add `deaths.background` or `death_rate`.")
        if self.prevention and self.prevention.cost and not self.costs:
            raise ValueError("prevention.cost: it needs a currency. Add [costs].")
        if (self.policies or self.cohort) and not self.costs:
            raise ValueError("costs: policies and [cohort] weigh what fractures cost, so they need it. Add [costs].")
        return self

    @property
    def chosen_trend(self) -> Varying | FittedTrend:
        return self.trends[self.trend] if isinstance(self.trend, str) else self.trend

    @property
    def currency(self) -> str:
        return self.costs.currency if self.costs else ""

    @property
    def prevention_start(self) -> int:
        return (self.prevention and self.prevention.start) or min(self.years[0] + 1, self.years[1])
