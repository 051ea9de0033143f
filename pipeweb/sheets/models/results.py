"""Each sheet's results by its lab's present rig and method. Names and SI units are those of the result JSON."""

from django.db import models

from pipeweb.sheets.models.sheet import Sheet


def _number() -> "models.FloatField[float | None, float | None]":
    return models.FloatField(null=True, blank=True)


class Run(models.Model):
    """One flow through one pipe. A planned run has its row before anything is typed."""

    sheet = models.ForeignKey(Sheet, on_delete=models.CASCADE, related_name="runs", db_index=False)
    key = models.CharField(max_length=20)
    pipe_number = models.PositiveSmallIntegerField()
    series_number = models.PositiveSmallIntegerField()
    number = models.PositiveSmallIntegerField()
    pipe = models.TextField()
    series = models.TextField()
    run = models.TextField()
    left_out = models.TextField(blank=True, help_text="The group's reason; empty if the run counts")
    setting = models.TextField(blank=True)
    flow_span = models.TextField(blank=True)
    regime = models.CharField(max_length=20, blank=True)
    fit = models.CharField(max_length=20, blank=True)
    flow = _number()
    velocity = _number()
    reynolds = _number()
    friction_factor = _number()
    fanning_factor = _number()
    relative_roughness = _number()
    k = _number()
    le_over_d = _number()
    major_share = _number()
    minor_share = _number()
    power = _number()
    system_power = _number()
    wall_shear = _number()
    hydraulic_gradient = _number()
    head_drop = _number()
    diameter = _number()
    temperature = _number()
    density = _number()
    viscosity = _number()
    traverse = models.JSONField(default=list)
    velocity_ratio = _number()
    intervals = models.JSONField(default=dict)
    findings = models.JSONField(default=list)

    class Meta:
        ordering = ["sheet_id", "pipe_number", "series_number", "number"]
        constraints = [models.UniqueConstraint(fields=["sheet", "key"], name="one_row_for_a_run")]

    def __str__(self) -> str:
        return f"{self.pipe}, {self.run}"


class TapReading(models.Model):
    """A tap that has been read. With an instrument that reads drops, heads are relative to the first tap's."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="tap_readings", db_index=False)
    tap = models.PositiveSmallIntegerField()
    position = _number()
    head = models.FloatField()
    pressure = _number()

    class Meta:
        ordering = ["run_id", "tap"]
        constraints = [models.UniqueConstraint(fields=["run", "tap"], name="one_row_for_a_tap")]

    def __str__(self) -> str:
        return f"Tap {self.tap}"


class RunSpan(models.Model):
    """One span in one run. `number` is the span's place along its pipe, from 1."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="spans", db_index=False)
    number = models.PositiveSmallIntegerField()
    span = models.TextField()
    kind = models.CharField(max_length=20)
    drop = _number()
    length = _number()
    diameter = _number()
    velocity = _number()
    velocity_head = _number()
    reynolds = _number()
    head_loss = _number()
    friction_factor = _number()
    relative_roughness = _number()
    k = _number()
    le_over_d = _number()
    minor_loss = _number()
    reference_friction_factor = _number()
    discharge_coefficient = _number()
    friction_source = models.CharField(max_length=20, blank=True)
    friction_subtracted = models.BooleanField(default=False)
    at_setting = models.BooleanField(default=True)
    intervals = models.JSONField(default=dict)

    class Meta:
        ordering = ["run_id", "number"]
        constraints = [models.UniqueConstraint(fields=["run", "number"], name="one_row_for_a_span_of_a_run")]

    def __str__(self) -> str:
        return self.span


class PipeResult(models.Model):
    """What one sheet's runs give for one pipe."""

    sheet = models.ForeignKey(Sheet, on_delete=models.CASCADE, related_name="pipe_results", db_index=False)
    pipe_number = models.PositiveSmallIntegerField()
    pipe = models.TextField()
    diameter = _number()
    relative_roughness = _number()
    relative_roughness_mean = _number()
    roughness = _number()
    k = _number()
    le_over_d = _number()
    viscosity = _number()
    exponent = _number()
    exponent_corrected = _number()
    intervals = models.JSONField(default=dict)
    common_uncertainty = models.JSONField(default=dict)
    own_uncertainty = models.JSONField(default=dict)

    class Meta:
        ordering = ["sheet_id", "pipe_number"]
        constraints = [models.UniqueConstraint(fields=["sheet", "pipe_number"], name="one_row_for_a_pipe")]

    def __str__(self) -> str:
        return self.pipe


class PipeSpan(models.Model):
    """What one sheet's runs give for one span at one setting. `place` orders the rows; `number` is the span's."""

    pipe_result = models.ForeignKey(PipeResult, on_delete=models.CASCADE, related_name="spans", db_index=False)
    place = models.PositiveSmallIntegerField()
    number = models.PositiveSmallIntegerField()
    span = models.TextField()
    setting = models.TextField(blank=True)
    kind = models.CharField(max_length=20)
    runs = models.PositiveSmallIntegerField(default=0)
    k = _number()
    k_mean = _number()
    k_through_origin = _number()
    k_free_slope = _number()
    loss_intercept = _number()
    le_over_d = _number()
    friction_factor = _number()
    discharge_coefficient = _number()
    textbook_k = _number()
    textbook_source = models.TextField(blank=True)
    intervals = models.JSONField(default=dict)
    common_uncertainty = models.JSONField(default=dict)
    own_uncertainty = models.JSONField(default=dict)

    class Meta:
        ordering = ["pipe_result_id", "place"]
        constraints = [models.UniqueConstraint(fields=["pipe_result", "place"], name="one_row_for_a_span_of_a_pipe")]

    def __str__(self) -> str:
        return f"{self.span}, {self.setting}" if self.setting else self.span
