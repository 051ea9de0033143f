from tests.access.rules import GROUP_AND_STAFF, Rule, of_sheet

RULES = {
    "sheet-results": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-working": Rule(GROUP_AND_STAFF, lambda cast: [cast.sheet.pk, "p1s1r1"]),
    "sheet-fits": Rule(GROUP_AND_STAFF, of_sheet, "post"),
    "sheet-by-eye": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-memo": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-draft-preview": Rule(GROUP_AND_STAFF, of_sheet, "post"),
}
