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
    combined: str = "Combined standard uncertainty"
    budget_note: str = "A component is a standard uncertainty, with its sign. A share is of the sum of their squares."
    unstated: str = "No uncertainty was stated for these inputs, so none is included for them"

    methods: str = "Methods"
    notes: str = "Notes"
    attached: str = "Attached to this PDF"
    summary: str = "Summary"
    long_sheet: str = "{title}: {count} rows, not shown here."


WORDS = Wording()
