BEGIN TRANSACTION;
CREATE TABLE accident_sequences (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	accident TEXT NOT NULL, 
	sequence TEXT NOT NULL, 
	CONSTRAINT pk_accident_sequences PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_accident_sequences_accidents FOREIGN KEY(facility_id, revision, accident) REFERENCES accidents (facility_id, revision, name), 
	CONSTRAINT fk_accident_sequences_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number)
);
CREATE TABLE accident_terms (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	accident TEXT NOT NULL, 
	term INTEGER NOT NULL, 
	input TEXT NOT NULL, 
	CONSTRAINT pk_accident_terms PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_accident_terms_accidents FOREIGN KEY(facility_id, revision, accident) REFERENCES accidents (facility_id, revision, name), 
	CONSTRAINT fk_accident_terms_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number)
);
INSERT INTO "accident_terms" VALUES(1,1,1,'no_flow',1,'a');
INSERT INTO "accident_terms" VALUES(1,1,2,'no_flow',1,'b');
CREATE TABLE accidents (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	gate TEXT, 
	threshold DOUBLE NOT NULL, 
	sigma DOUBLE NOT NULL, 
	deadband DOUBLE NOT NULL, 
	risk_budget DOUBLE, 
	label TEXT NOT NULL, 
	CONSTRAINT pk_accidents PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_accidents_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_accidents_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "accidents" VALUES(1,1,1,'no_flow',NULL,0.005,0.1,0.1,NULL,'');
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE alerts (
	facility_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	payload TEXT NOT NULL, 
	published BOOLEAN NOT NULL, 
	CONSTRAINT pk_alerts PRIMARY KEY (facility_id, seq), 
	CONSTRAINT fk_alerts_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
CREATE TABLE amendments (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	basic_event TEXT NOT NULL, 
	factor TEXT NOT NULL, 
	value TEXT NOT NULL, 
	amendment DOUBLE NOT NULL, 
	CONSTRAINT pk_amendments PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_amendments_basic_events FOREIGN KEY(facility_id, revision, basic_event) REFERENCES basic_events (facility_id, revision, name), 
	CONSTRAINT fk_amendments_factor_values FOREIGN KEY(facility_id, revision, factor, value) REFERENCES factor_values (facility_id, revision, factor, value), 
	CONSTRAINT fk_amendments_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number)
);
INSERT INTO "amendments" VALUES(1,1,1,'a','mode','normal',1.0);
INSERT INTO "amendments" VALUES(1,1,2,'a','mode','forced',4.0);
INSERT INTO "amendments" VALUES(1,1,3,'a','mode','off',0.0);
CREATE TABLE assessors (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	inputs TEXT NOT NULL, 
	supplies TEXT, 
	timeout_seconds DOUBLE NOT NULL, 
	label TEXT NOT NULL, 
	CONSTRAINT pk_assessors PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_assessors_basic_events FOREIGN KEY(facility_id, revision, supplies) REFERENCES basic_events (facility_id, revision, name), 
	CONSTRAINT fk_assessors_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_assessors_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
CREATE TABLE basic_events (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	unit TEXT, 
	law TEXT, 
	rate DOUBLE, 
	scale DOUBLE, 
	shape DOUBLE, 
	location DOUBLE, 
	probability DOUBLE, 
	hidden BOOLEAN NOT NULL, 
	hours_since_test DOUBLE NOT NULL, 
	share DOUBLE NOT NULL, 
	label TEXT NOT NULL, 
	CONSTRAINT pk_basic_events PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_basic_events_units FOREIGN KEY(facility_id, revision, unit) REFERENCES units (facility_id, revision, name), 
	CONSTRAINT fk_basic_events_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_basic_events_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "basic_events" VALUES(1,1,1,'a','a','weibull',NULL,20000.0,2.0,0.0,NULL,0,0.0,1.0,'');
INSERT INTO "basic_events" VALUES(1,1,2,'b','b','exponential',1.0e-05,NULL,NULL,NULL,NULL,1,0.0,1.0,'');
CREATE TABLE common_cause_members (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	basic_event TEXT NOT NULL, 
	member TEXT NOT NULL, 
	CONSTRAINT pk_common_cause_members PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_common_cause_members_basic_events FOREIGN KEY(facility_id, revision, basic_event) REFERENCES basic_events (facility_id, revision, name), 
	CONSTRAINT fk_common_cause_members_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number)
);
CREATE TABLE facilities (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	start DATETIME NOT NULL, 
	CONSTRAINT pk_facilities PRIMARY KEY (id), 
	CONSTRAINT uq_facilities_name UNIQUE (name)
);
INSERT INTO "facilities" VALUES(1,'pruned','2025-01-01 00:00:00.000000');
CREATE TABLE factor_values (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	factor TEXT NOT NULL, 
	value TEXT NOT NULL, 
	CONSTRAINT pk_factor_values PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_factor_values_factors FOREIGN KEY(facility_id, revision, factor) REFERENCES factors (facility_id, revision, name), 
	CONSTRAINT fk_factor_values_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_factor_values_facility_id_revision_factor_value UNIQUE (facility_id, revision, factor, value)
);
INSERT INTO "factor_values" VALUES(1,1,1,'mode','normal');
INSERT INTO "factor_values" VALUES(1,1,2,'mode','forced');
INSERT INTO "factor_values" VALUES(1,1,3,'mode','off');
CREATE TABLE factors (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	initial TEXT, 
	label TEXT NOT NULL, 
	CONSTRAINT pk_factors PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_factors_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_factors_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "factors" VALUES(1,1,1,'mode',NULL,'');
CREATE TABLE gate_inputs (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	gate TEXT NOT NULL, 
	input TEXT NOT NULL, 
	CONSTRAINT pk_gate_inputs PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_gate_inputs_gates FOREIGN KEY(facility_id, revision, gate) REFERENCES gates (facility_id, revision, name), 
	CONSTRAINT fk_gate_inputs_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number)
);
CREATE TABLE gates (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	type TEXT NOT NULL, 
	min INTEGER, 
	max INTEGER, 
	label TEXT NOT NULL, 
	CONSTRAINT pk_gates PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_gates_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_gates_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
CREATE TABLE house_event_values (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	house_event TEXT NOT NULL, 
	value TEXT NOT NULL, 
	CONSTRAINT pk_house_event_values PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_house_event_values_house_events FOREIGN KEY(facility_id, revision, house_event) REFERENCES house_events (facility_id, revision, name), 
	CONSTRAINT fk_house_event_values_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number)
);
CREATE TABLE house_events (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	state BOOLEAN NOT NULL, 
	factor TEXT, 
	label TEXT NOT NULL, 
	CONSTRAINT pk_house_events PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_house_events_factors FOREIGN KEY(facility_id, revision, factor) REFERENCES factors (facility_id, revision, name), 
	CONSTRAINT fk_house_events_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_house_events_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
CREATE TABLE journal_checkpoints (
	facility_id INTEGER NOT NULL, 
	time BIGINT NOT NULL, 
	seq BIGINT NOT NULL, 
	revision INTEGER NOT NULL, 
	state BLOB NOT NULL, 
	CONSTRAINT pk_journal_checkpoints PRIMARY KEY (facility_id, time, seq), 
	CONSTRAINT fk_journal_checkpoints_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "journal_checkpoints" VALUES(1,1743969600000000,7,1,X'7801558FB14EC3400C8699199899183C5FA5B6490E724B790556A228BAE61CE9A4E6AECA3930848CACAC486C3C058C0CBC0D4B4736B8E4DA126CC996FFCFFA2D670B962DD93173D68123D91088C56594F0AB94CFF7C180748D831E47299FEA7887860AAD40806CC9CE62AE2285E53C56094FD057EF50F1B502064E532B495B03A283DA2AEF07B6AAA067D01A4DAE50F67E607E1E5DA78243E36CE3026DD0211535120E4A9633D8584745254B1A770645AE8D6D6AB9299C36A5BFD441C0221CF60FA6CBC9837D9F9F9E8CB15BFDEBDFAFD7E37CE801FED5EDF3919F7F8A8797DBB38F00773F87A5B78BC7AF9BF7A7D52F3953662A');
INSERT INTO "journal_checkpoints" VALUES(1,1746489600000000,9,1,X'7801558FBD4EC33010809919983B31DC6C24377F245ECA2BB0124596B11DC9526357F1A50C21232B2B122FC023C0C8C0DBB0F40D20896969CF924FF77DA73B5DB92465440EAF223D78142D025B5EC769961719FD0B02681A3DF1244B4EB8DE6A8BDC2860203A74572A4B69528B54C5B914058D288DA98C720904BCC14EA07116580F8D53E33C70750D0381CE1AF45CB987C98DF53CF518786DBD6B7DB0ADF61A79A3514FA4AC08AC9D475E0B8973CF44C4BD756D23D6DC1B2BC74D3D04CDC2E2F1C0223A3A6418AAF3B33976AB93BC79BB99EB7D0EF2FFDFBC1CFCE28B3DBEDE5D7C06B9FBD937BD5F3E7DDF7E3CAF7E017224643B');
CREATE TABLE journal_events (
	facility_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	received_at BIGINT NOT NULL, 
	event_id TEXT, 
	content TEXT, 
	fingerprint TEXT, 
	delivery TEXT, 
	revision INTEGER, 
	CONSTRAINT pk_journal_events PRIMARY KEY (facility_id, seq), 
	CONSTRAINT fk_journal_events_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
)
 WITHOUT ROWID

;
INSERT INTO "journal_events" VALUES(1,1,1735689600000000,1735689600000000,NULL,NULL,NULL,NULL,1);
INSERT INTO "journal_events" VALUES(1,7,1743969600000000,1743969600000000,'auto-46d3dec04d565e4d5000f6bd','{"type":"utilization","unit":"b","value":1.0}','46d3dec04d565e4d5000f6bd',NULL,NULL);
INSERT INTO "journal_events" VALUES(1,8,1744329600000000,1744329600000000,'auto-65d1727e12cb986917b24ccb','{"type":"utilization","unit":"b","value":1.0}','65d1727e12cb986917b24ccb',NULL,NULL);
INSERT INTO "journal_events" VALUES(1,9,1746489600000000,1746489600000000,'auto-d6504fa5d38ca9020030c28c','{"type":"utilization","unit":"b","value":1.0}','d6504fa5d38ca9020030c28c',NULL,NULL);
CREATE TABLE journal_heads (
	facility_id INTEGER NOT NULL, 
	epoch BIGINT NOT NULL, 
	memory TEXT NOT NULL, 
	written_at BIGINT NOT NULL, 
	pruned_before BIGINT, 
	CONSTRAINT pk_journal_heads PRIMARY KEY (facility_id), 
	CONSTRAINT fk_journal_heads_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "journal_heads" VALUES(1,1,'{"alarms":{},"last_good":{},"causes":{"no_flow":{"event":{"id":"auto-10bba3e8208886828cb79ac9","time":"2025-02-11T16:00:00Z","type":"situation","factors":{"mode":"forced"}},"before":0.00002484434725325047,"after":0.00039209253881260497,"at":1739289600000000}},"subscriptions":["phf/pruned/events"],"retained":["phf/pruned/risk/no_flow"],"revisions":[[1735689600000000,1]]}',1746489600000000,1743969600000000);
CREATE TABLE refusals (
	facility_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	reason TEXT NOT NULL, 
	payload TEXT NOT NULL, 
	CONSTRAINT pk_refusals PRIMARY KEY (facility_id, seq), 
	CONSTRAINT fk_refusals_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
CREATE TABLE revisions (
	facility_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	created_at DATETIME NOT NULL, 
	start_given BOOLEAN NOT NULL, 
	timezone TEXT, 
	horizon_hours DOUBLE NOT NULL, 
	horizon_mode TEXT NOT NULL, 
	amendment_rule TEXT NOT NULL, 
	label TEXT NOT NULL, 
	compiled BLOB NOT NULL, 
	CONSTRAINT pk_revisions PRIMARY KEY (facility_id, number), 
	CONSTRAINT fk_revisions_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "revisions" VALUES(1,1,'2025-01-01 00:00:00.000000',1,NULL,1000.0,'rolling','proportional','',X'7068662D6C6F67696320310AB654941C7BC6C6C1B09BAF6E7627F9F727D685668F33A598E0EE3EA16A504B2578018B8E564A54D251504A528AD5518856CACB8F4FCBC92F8FC903734D741480C8080919C6C6723100012388000210FDEFFFFFFF201A48FD078931033188FF0B2A0E530B920301903C00787D183F');
CREATE TABLE risk_history (
	facility_id INTEGER NOT NULL, 
	time BIGINT NOT NULL, 
	seq BIGINT NOT NULL, 
	known_through BIGINT NOT NULL, 
	revision INTEGER NOT NULL, 
	event_id TEXT, 
	probabilities TEXT NOT NULL, 
	stand_ins TEXT, 
	CONSTRAINT pk_risk_history PRIMARY KEY (facility_id, time, seq, known_through), 
	CONSTRAINT fk_risk_history_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
)
 WITHOUT ROWID

;
INSERT INTO "risk_history" VALUES(1,1735689600000000,1,1,1,NULL,'{"no_flow":0.00002484434725325047}',NULL);
INSERT INTO "risk_history" VALUES(1,1739289600000000,2,2,1,'auto-10bba3e8208886828cb79ac9','{"no_flow":0.00039209253881260497}',NULL);
INSERT INTO "risk_history" VALUES(1,1741089600000000,3,3,1,'auto-a5dc1793bc99aa1f6c22b925','{"no_flow":0.0002940718546469792}',NULL);
INSERT INTO "risk_history" VALUES(1,1742889600000000,4,4,1,'auto-b4435532ecb3b8cf6f95a645','{"no_flow":0.0}',NULL);
INSERT INTO "risk_history" VALUES(1,1743249600000000,5,5,1,'auto-49bc40b60d9cc64a67701b22','{"no_flow":0.0}',NULL);
INSERT INTO "risk_history" VALUES(1,1743609600000000,6,6,1,'auto-f7384ce7393e92b569ce3f32','{"no_flow":0.0}',NULL);
INSERT INTO "risk_history" VALUES(1,1743969600000000,7,7,1,'auto-46d3dec04d565e4d5000f6bd','{"no_flow":0.0}',NULL);
INSERT INTO "risk_history" VALUES(1,1744329600000000,8,8,1,'auto-65d1727e12cb986917b24ccb','{"no_flow":0.0}',NULL);
INSERT INTO "risk_history" VALUES(1,1746489600000000,9,9,1,'auto-d6504fa5d38ca9020030c28c','{"no_flow":0.0}',NULL);
CREATE TABLE scale_bands (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	lower_edge DOUBLE NOT NULL, 
	CONSTRAINT pk_scale_bands PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_scale_bands_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number)
);
INSERT INTO "scale_bands" VALUES(1,1,1,'normal',0.0);
INSERT INTO "scale_bands" VALUES(1,1,2,'elevated',0.25);
INSERT INTO "scale_bands" VALUES(1,1,3,'high',0.6);
INSERT INTO "scale_bands" VALUES(1,1,4,'critical',1.0);
CREATE TABLE sensors (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	topic TEXT, 
	factor TEXT, 
	unit TEXT, 
	settings TEXT NOT NULL, 
	label TEXT NOT NULL, 
	CONSTRAINT pk_sensors PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_sensors_factors FOREIGN KEY(facility_id, revision, factor) REFERENCES factors (facility_id, revision, name), 
	CONSTRAINT fk_sensors_units FOREIGN KEY(facility_id, revision, unit) REFERENCES units (facility_id, revision, name), 
	CONSTRAINT fk_sensors_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_sensors_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
CREATE TABLE units (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	utilization DOUBLE NOT NULL, 
	operating_hours DOUBLE NOT NULL, 
	label TEXT NOT NULL, 
	CONSTRAINT pk_units PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_units_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_units_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "units" VALUES(1,1,1,'a',1.0,0.0,'');
INSERT INTO "units" VALUES(1,1,2,'b',1.0,0.0,'');
CREATE INDEX alerts_by_state ON alerts (facility_id, published, seq);
CREATE UNIQUE INDEX journal_events_by_id ON journal_events (facility_id, event_id);
CREATE INDEX journal_events_by_time ON journal_events (facility_id, time, seq);
COMMIT;
