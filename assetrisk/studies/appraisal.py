"""Dates each option, and follows its money from year to year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from assetrisk.common.errors import InputError
from assetrisk.studies import economics
from assetrisk.studies.health import Values
from assetrisk.studies.layout import Layout
from assetrisk.studies.risk import Running, Site
from assetrisk.studies.spec.options import DO_NOTHING, Work


@dataclass(frozen=True)
class Step:
    """A stage of an option, and the year from which it is in service."""

    option: str
    stage: int
    year: int


Plan = list[Step]


@dataclass(frozen=True)
class CashFlow:
    """By year, undiscounted. `running` is risk and operating cost, and `residual` comes after the last year.

    `counted` is the capital as the NPV counts it: when it is spent, or annualised under the Spackman approach.
    """

    running: Values
    capital: Values
    counted: Values
    residual: Values


@dataclass(frozen=True)
class Payment:
    """One year's capital for a step, or for doing it again at the end of its life."""

    step: Step
    in_service: int
    spent: int
    amount: Values


def joined(parts: Sequence[Values]) -> Values:
    rows = np.broadcast_shapes(*(each.shape[:-1] for each in parts))
    return np.concatenate([np.broadcast_to(each, (*rows, each.shape[-1])) for each in parts], axis=-1)


class Appraisal:
    def __init__(self, site: Site) -> None:
        self.site, self.study, self.years = site, site.study, site.years
        self.discount = economics.discount_factors(
            self.study.discount_rate, len(self.years) + 1, self.study.later_discount_rates
        )

    def work(self, step: Step) -> Work:
        return self.study.options[step.option].works[step.stage]

    def capital_cost(self, step: Step) -> Values:
        return sum(self.work(step).spend.values()) * self.study.factors.capital_cost

    def _financed(self, amount: Values, years_after: int) -> Values:
        """What an amount comes to in the year that its work is in service."""
        return amount * (1 + self.study.financing_rate) ** -years_after if years_after else amount

    @cached_property
    def baseline(self) -> Values:
        return next(self.stretches([])).total

    def stretches(self, plan: Plan, trial: Sequence[Step] = (), changed_only: bool = False) -> Iterator[Running]:
        """The years in which the layout stays the same. `trial` steps count as just done, in every year."""
        first, end = self.study.first_year, self.study.last_year + 1
        lasts = {step: range(step.year, step.year + (self.work(step).years or end)) for step in plan}
        edges = {first, end, *(min(edge, end) for years in lasts.values() for edge in (years.start, years.stop))}
        for start, stop in pairwise(sorted(edges)):
            if changed_only and start < min(step.year for step in plan):
                continue
            at, layout = slice(start - first, stop - first), Layout.of(self.study)
            for step in (step for step in plan if start in lasts[step]):
                layout.apply(self.work(step), self.years[at] - step.year)
            for step in trial:
                layout.apply(self.work(step), 0 * self.years[at])
            try:
                yield self.site.run(layout, at)
            except InputError as error:
                raise InputError(
                    f"options.{[*plan, *trial][0].option}: {error}" if layout.works else f"supply.{error}"
                ) from None

    def running(self, plan: Plan) -> Values:
        if not plan:
            return self.baseline
        before = self.baseline[..., : min(step.year for step in plan) - self.study.first_year]
        return joined([before, *(each.total for each in self.stretches(plan, changed_only=True))])

    def payments(self, plan: Plan) -> Iterator[Payment]:
        for step in plan:
            work = self.work(step)
            for year in range(step.year, self.study.last_year + 1, work.lasts_years)[: 1 if work.years else None]:
                for after, amount in work.spend.items():
                    yield Payment(step, year, year + after, amount * self.study.factors.capital_cost)

    def counted(self, payment: Payment) -> tuple[Values, Values]:
        """What the NPV counts in each year, and the residual value."""
        rate, life, end = self.study.financing_rate, self.work(payment.step).lasts_years, self.study.last_year + 1
        value = self._financed(payment.amount, payment.spent - payment.in_service)
        if self.study.cost_of_capital is not None:
            is_paying = (self.years >= payment.in_service) & (self.years < payment.in_service + life)
            return economics.annualised_cost(value, rate, life, "in-advance") * is_paying, 0.0
        residual = economics.residual_value(value, rate, life, max(payment.in_service + life - end, 0))
        if payment.spent >= end:
            residual = residual - self._financed(payment.amount, payment.spent - end)
        return payment.amount * (self.years == payment.spent), residual

    def cash_flow(self, plan: Plan) -> CashFlow:
        capital: Values = np.zeros(len(self.years))
        counted: Values = capital
        residual: Values = 0.0
        for payment in self.payments(plan):
            yearly, left = self.counted(payment)
            counted, residual = counted + yearly, residual + left
            is_as_spent = self.study.cost_of_capital is None
            capital = counted if is_as_spent else capital + payment.amount * (self.years == payment.spent)
        return CashFlow(self.running(plan), capital, counted, residual)

    def present(self, yearly: Values, at_the_end: Values = 0.0) -> Values:
        """A present value for each case."""
        within = (yearly * self.discount[..., :-1]).sum(axis=-1, keepdims=True)
        return (within + at_the_end * self.discount[..., -1:])[..., 0]

    def npv(self, plan: Plan) -> Values:
        return self.npv_of(self.cash_flow(plan))

    def npv_of(self, flow: CashFlow) -> Values:
        return self.present(self.baseline - flow.running - flow.counted, flow.residual)

    def annualised_cost(self, steps: Sequence[Step], convention: str | None = None) -> Values:
        rate, convention = self.study.financing_rate, convention or self.study.annualise
        costs = (
            economics.annualised_cost(
                self._financed(amount * self.study.factors.capital_cost, after), rate, work.lasts_years, convention
            )
            for work in map(self.work, steps)
            for after, amount in work.spend.items()
        )
        return sum(costs, np.float64(0))

    def benefit(self, steps: Sequence[Step], after: Plan) -> Values:
        """What `steps` would save in each year, were they done in that year."""
        return self.running(after) - joined([each.total for each in self.stretches(after, steps)])

    def economic_year(self, steps: Sequence[Step], after: Plan, not_before: int = 0) -> Values:
        """The first year in which the benefit exceeds the annualised cost, or NaN."""
        benefit = self.benefit(steps, after)
        # Two sums of the same risk may differ in their last digits.
        is_worth_it = benefit > self.annualised_cost(steps) + 1e-12 * self.baseline
        return economics.first_year(is_worth_it & (self.years >= max(not_before, self.soonest(steps))), self.years)

    def soonest(self, steps: Sequence[Step]) -> int:
        """Capital cannot be spent before the study begins."""
        return self.study.first_year + max(self.work(step).lead_years for step in steps)

    def phases(self, name: str) -> list[list[Step]]:
        """An option's stages, undated, with those that are done together as one. A deferral has its option's."""
        name = self.study.options[name].option or name
        phases: list[list[Step]] = []
        for stage, work in enumerate(self.study.options[name].works):
            phases += [] if work.after_years == 0 else [[]]
            phases[-1].append(Step(name, stage, 0))
        return phases

    def optimal_year(self, name: str) -> Values:
        return self.economic_year(self.phases(name)[0], [])

    def plans(self) -> dict[str, Plan]:
        """For one case. Doing nothing comes first, so that it wins a tie."""
        options = self.study.options
        own = {name: self._dated(name) for name, option in options.items() if not option.option}
        plans: dict[str, Plan] = {DO_NOTHING: []}
        for name, option in options.items():
            if option.option and option.years:
                later = [replace(step, year=step.year + option.years) for step in own[option.option]]
                own[name] = [*(Step(name, 0, step.year) for step in own[option.option][:1]), *later]
            plans[name] = [step for step in own[name] if step.year <= self.study.last_year]
        return plans

    def _dated(self, name: str) -> Plan:
        plan: Plan = []
        for steps in self.phases(name):
            work = self.work(steps[0])
            earliest = plan[-1].year if plan else self.study.options[name].earliest_year or self.study.first_year
            earliest = max(earliest, self.soonest(steps))
            if work.year or work.after_years:
                year = max(work.year or earliest + (work.after_years or 0), earliest)
            else:
                found = self.economic_year(steps, plan, earliest)
                # A first stage that never pays is shown as if done at once. A later one is left undone, with the rest.
                if np.isnan(found) and plan:
                    break
                year = earliest if np.isnan(found) else int(found)
            if year > self.study.last_year:
                break
            plan += [replace(step, year=year) for step in steps]
        return plan
