"""The first format"""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "facilities",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_facilities")),
        sa.UniqueConstraint("name", name=op.f("uq_facilities_name")),
    )
    op.create_table(
        "alerts",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("payload", sa.Text(), nullable=False),
        sa.Column("published", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_alerts_facilities")),
        sa.PrimaryKeyConstraint("facility_id", "seq", name=op.f("pk_alerts")),
    )
    with op.batch_alter_table("alerts", schema=None) as batch_op:
        batch_op.create_index("alerts_by_state", ["facility_id", "published", "seq"], unique=False)

    op.create_table(
        "journal_checkpoints",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("state", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_journal_checkpoints_facilities")),
        sa.PrimaryKeyConstraint("facility_id", "time", "seq", name=op.f("pk_journal_checkpoints")),
    )
    op.create_table(
        "journal_events",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("received_at", sa.BigInteger(), nullable=False),
        sa.Column("event_id", sa.Text(), nullable=True),
        sa.Column("content", sa.Text(), nullable=True),
        sa.Column("fingerprint", sa.Text(), nullable=True),
        sa.Column("delivery", sa.Text(), nullable=True),
        sa.Column("revision", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_journal_events_facilities")),
        sa.PrimaryKeyConstraint("facility_id", "seq", name=op.f("pk_journal_events")),
        sqlite_with_rowid=False,
    )
    with op.batch_alter_table("journal_events", schema=None) as batch_op:
        batch_op.create_index("journal_events_by_id", ["facility_id", "event_id"], unique=True)
        batch_op.create_index("journal_events_by_time", ["facility_id", "time", "seq"], unique=False)

    op.create_table(
        "journal_heads",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("epoch", sa.BigInteger(), nullable=False),
        sa.Column("memory", sa.Text(), nullable=False),
        sa.Column("written_at", sa.BigInteger(), nullable=False),
        sa.Column("pruned_before", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_journal_heads_facilities")),
        sa.PrimaryKeyConstraint("facility_id", name=op.f("pk_journal_heads")),
    )
    op.create_table(
        "refusals",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("payload", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_refusals_facilities")),
        sa.PrimaryKeyConstraint("facility_id", "seq", name=op.f("pk_refusals")),
    )
    op.create_table(
        "revisions",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("start_given", sa.Boolean(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=True),
        sa.Column("horizon_hours", sa.Double(), nullable=False),
        sa.Column("horizon_mode", sa.Text(), nullable=False),
        sa.Column("amendment_rule", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("compiled", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_revisions_facilities")),
        sa.PrimaryKeyConstraint("facility_id", "number", name=op.f("pk_revisions")),
    )
    op.create_table(
        "risk_history",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("known_through", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Text(), nullable=True),
        sa.Column("probabilities", sa.Text(), nullable=False),
        sa.Column("stand_ins", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["facility_id"], ["facilities.id"], name=op.f("fk_risk_history_facilities")),
        sa.PrimaryKeyConstraint("facility_id", "time", "seq", "known_through", name=op.f("pk_risk_history")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "accidents",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("gate", sa.Text(), nullable=True),
        sa.Column("threshold", sa.Double(), nullable=False),
        sa.Column("sigma", sa.Double(), nullable=False),
        sa.Column("deadband", sa.Double(), nullable=False),
        sa.Column("risk_budget", sa.Double(), nullable=True),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_accidents_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_accidents")),
        sa.UniqueConstraint("facility_id", "revision", "name", name=op.f("uq_accidents_facility_id_revision_name")),
    )
    op.create_table(
        "factors",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("initial", sa.Text(), nullable=True),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_factors_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_factors")),
        sa.UniqueConstraint("facility_id", "revision", "name", name=op.f("uq_factors_facility_id_revision_name")),
    )
    op.create_table(
        "gates",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("min", sa.Integer(), nullable=True),
        sa.Column("max", sa.Integer(), nullable=True),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"], ["revisions.facility_id", "revisions.number"], name=op.f("fk_gates_revisions")
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_gates")),
        sa.UniqueConstraint("facility_id", "revision", "name", name=op.f("uq_gates_facility_id_revision_name")),
    )
    op.create_table(
        "scale_bands",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("lower_edge", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_scale_bands_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_scale_bands")),
    )
    op.create_table(
        "units",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("utilization", sa.Double(), nullable=False),
        sa.Column("operating_hours", sa.Double(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"], ["revisions.facility_id", "revisions.number"], name=op.f("fk_units_revisions")
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_units")),
        sa.UniqueConstraint("facility_id", "revision", "name", name=op.f("uq_units_facility_id_revision_name")),
    )
    op.create_table(
        "accident_sequences",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("accident", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "accident"],
            ["accidents.facility_id", "accidents.revision", "accidents.name"],
            name=op.f("fk_accident_sequences_accidents"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_accident_sequences_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_accident_sequences")),
    )
    op.create_table(
        "accident_terms",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("accident", sa.Text(), nullable=False),
        sa.Column("term", sa.Integer(), nullable=False),
        sa.Column("input", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "accident"],
            ["accidents.facility_id", "accidents.revision", "accidents.name"],
            name=op.f("fk_accident_terms_accidents"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_accident_terms_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_accident_terms")),
    )
    op.create_table(
        "basic_events",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.Column("law", sa.Text(), nullable=True),
        sa.Column("rate", sa.Double(), nullable=True),
        sa.Column("scale", sa.Double(), nullable=True),
        sa.Column("shape", sa.Double(), nullable=True),
        sa.Column("location", sa.Double(), nullable=True),
        sa.Column("probability", sa.Double(), nullable=True),
        sa.Column("hidden", sa.Boolean(), nullable=False),
        sa.Column("hours_since_test", sa.Double(), nullable=False),
        sa.Column("share", sa.Double(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "unit"],
            ["units.facility_id", "units.revision", "units.name"],
            name=op.f("fk_basic_events_units"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_basic_events_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_basic_events")),
        sa.UniqueConstraint("facility_id", "revision", "name", name=op.f("uq_basic_events_facility_id_revision_name")),
    )
    op.create_table(
        "factor_values",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("factor", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "factor"],
            ["factors.facility_id", "factors.revision", "factors.name"],
            name=op.f("fk_factor_values_factors"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_factor_values_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_factor_values")),
        sa.UniqueConstraint(
            "facility_id",
            "revision",
            "factor",
            "value",
            name=op.f("uq_factor_values_facility_id_revision_factor_value"),
        ),
    )
    op.create_table(
        "gate_inputs",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("gate", sa.Text(), nullable=False),
        sa.Column("input", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "gate"],
            ["gates.facility_id", "gates.revision", "gates.name"],
            name=op.f("fk_gate_inputs_gates"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_gate_inputs_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_gate_inputs")),
    )
    op.create_table(
        "house_events",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("state", sa.Boolean(), nullable=False),
        sa.Column("factor", sa.Text(), nullable=True),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "factor"],
            ["factors.facility_id", "factors.revision", "factors.name"],
            name=op.f("fk_house_events_factors"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_house_events_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_house_events")),
        sa.UniqueConstraint("facility_id", "revision", "name", name=op.f("uq_house_events_facility_id_revision_name")),
    )
    op.create_table(
        "sensors",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("topic", sa.Text(), nullable=True),
        sa.Column("factor", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "factor"],
            ["factors.facility_id", "factors.revision", "factors.name"],
            name=op.f("fk_sensors_factors"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "unit"],
            ["units.facility_id", "units.revision", "units.name"],
            name=op.f("fk_sensors_units"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_sensors_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_sensors")),
        sa.UniqueConstraint("facility_id", "revision", "name", name=op.f("uq_sensors_facility_id_revision_name")),
    )
    op.create_table(
        "amendments",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("basic_event", sa.Text(), nullable=False),
        sa.Column("factor", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.Column("amendment", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "basic_event"],
            ["basic_events.facility_id", "basic_events.revision", "basic_events.name"],
            name=op.f("fk_amendments_basic_events"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "factor", "value"],
            ["factor_values.facility_id", "factor_values.revision", "factor_values.factor", "factor_values.value"],
            name=op.f("fk_amendments_factor_values"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_amendments_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_amendments")),
    )
    op.create_table(
        "assessors",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("inputs", sa.Text(), nullable=False),
        sa.Column("supplies", sa.Text(), nullable=True),
        sa.Column("timeout_seconds", sa.Double(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "supplies"],
            ["basic_events.facility_id", "basic_events.revision", "basic_events.name"],
            name=op.f("fk_assessors_basic_events"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_assessors_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_assessors")),
        sa.UniqueConstraint("facility_id", "revision", "name", name=op.f("uq_assessors_facility_id_revision_name")),
    )
    op.create_table(
        "common_cause_members",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("basic_event", sa.Text(), nullable=False),
        sa.Column("member", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "basic_event"],
            ["basic_events.facility_id", "basic_events.revision", "basic_events.name"],
            name=op.f("fk_common_cause_members_basic_events"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_common_cause_members_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_common_cause_members")),
    )
    op.create_table(
        "house_event_values",
        sa.Column("facility_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("house_event", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision", "house_event"],
            ["house_events.facility_id", "house_events.revision", "house_events.name"],
            name=op.f("fk_house_event_values_house_events"),
        ),
        sa.ForeignKeyConstraint(
            ["facility_id", "revision"],
            ["revisions.facility_id", "revisions.number"],
            name=op.f("fk_house_event_values_revisions"),
        ),
        sa.PrimaryKeyConstraint("facility_id", "revision", "position", name=op.f("pk_house_event_values")),
    )
