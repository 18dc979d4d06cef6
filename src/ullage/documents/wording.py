"""The fixed wording of the documents and the terminal summary. Names in braces are filled in."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Wording:
    """Every fixed phrase, in one language. The defaults are English."""

    language: str = "en"

    failed_certificate: str = "Record of a failed job"
    number: str = "Certificate no."
    subject: str = "Subject"
    standard: str = "Standard"
    date: str = "Date"
    software: str = "Software"
    page: str = "Page {page} of {pages}"

    passed: str = "PASSED"
    passed_as_assessed: str = "PASSED AS FAR AS ASSESSED"
    warned: str = "COMPLETED WITH WARNINGS"
    unconfirmed: str = "CHECKLIST NOT MET"
    failed: str = "FAILED"
    unassessed: str = "NOT ASSESSED"
    tally: str = "Checks: {counts}."
    count_fail: str = "{count} failed"
    count_warning: str = "{count} with a warning"
    count_pass: str = "{count} passed"
    count_not_assessed: str = "{count} not assessed"
    no_checks: str = "No checks were made, and no conformity is claimed."
    no_claim: str = "No conformity is claimed for what was not assessed."
    failures: str = "Failed: {checks}."
    warnings: str = "Warnings: {checks}."
    denied: str = "Checklist: {count} answered no."
    unanswered: str = "Checklist: {count} not answered."
    failed_banner: str = "FAILED: this job did not meet its requirements. Do not use it as a valid calibration."

    results: str = "Results"
    quantity: str = "Quantity"
    value: str = "Value"
    expanded: str = "Uncertainty U"
    unit: str = "Unit"
    coverage: str = "k"
    coverage_note: str = "U is the expanded uncertainty: the standard uncertainty times the coverage factor k."
    effective_dof: str = "Effective dof"
    dof_note: str = "dof are the degrees of freedom."
    scatter_only: str = "U from scatter alone"
    incomplete: str = "U incomplete"
    caveat_note: str = "Where U is marked, it leaves out inputs that have no stated uncertainty. The budget lists them."
    interval: str = "95.45 % interval {low} to {high}"
    statements: str = "Statements"

    checks: str = "Checks"
    check: str = "Check"
    clause: str = "Clause"
    limit: str = "Limit"
    measured: str = "Measured"
    verdict: str = "Verdict"
    message: str = "Message"
    verdict_pass: str = "pass"
    verdict_warning: str = "WARNING"
    verdict_fail: str = "FAIL"
    verdict_not_assessed: str = "not assessed"

    checklist: str = "Checklist"
    requirement: str = "Requirement"
    answer: str = "Confirmed"
    yes: str = "yes"
    no: str = "NO"

    name: str = "Name"
    signature: str = "Signature"
    signatory: str = "Signed by"

    budget: str = "Uncertainty budget"
    origin: str = "Source"
    stated: str = "As stated"
    evaluation: str = "Type"
    distribution: str = "Distribution"
    component: str = "Component"
    share: str = "Share (%)"
    dof: str = "dof"
    sensitivity: str = "Sensitivity"
    per: str = "{figure} per {unit}"
    from_budget: str = "Effective degrees of freedom {dof}, k = {k}, U = {expanded}."
    from_trials: str = "By Monte Carlo, which is reported: u = {u}, {interval}."
    left_out: str = "Left out: {inputs}."
    more_budgets: str = "The budgets of {count} more values are in the workbook and in the attached result.json."
    combined: str = "Combined standard uncertainty"
    budget_note: str = (
        "A component is a standard uncertainty, with its sign. A share is of the sum of their squares. "
        "A source whose component is exactly zero is not printed."
    )
    unstated: str = "No uncertainty was stated for these inputs, so none is included for them"

    methods: str = "Methods"
    notes: str = "Notes"
    attached: str = "Attached to this PDF"
    summary: str = "Summary"
    long_sheet: str = "{title}: {count} rows, not shown here."


WORDS = Wording()
