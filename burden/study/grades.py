"""`[grades]`: how far each input is the country's own."""

from typing import Literal

from burden.study.values import Section, setting

Grade = Literal["own", "borrowed", "assumed"] | None


class Grades(Section):
    population: Grade = setting("The population. Each is `own`, `borrowed` (and calibrated) or `assumed`.", None)
    death_rates: Grade = setting("Background death rates.", None)
    hip_fractures: Grade = setting("The level of the hip fracture rates.", None)
    age_pattern: Grade = setting("How those rates vary by sex and age.", None)
    trend: Grade = setting("How they change with time.", None)
    other_sites: Grade = setting("The rates at other sites.", None)
    excess_deaths: Grade = setting("Deaths after a fracture.", None)
    disability: Grade = setting("Disability weights and durations.", None)
    hip_cost: Grade = setting("The cost of a hip fracture.", None)
    other_costs: Grade = setting("The costs at other sites.", None)
    prevention: Grade = setting("The programme of prevention.", None)
    income: Grade = setting("Incomes.", None)
    work: Grade = setting("Employment, and sick leave, disability and deaths among workers who fracture.", None)
