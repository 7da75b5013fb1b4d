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
INSERT INTO "accident_terms" VALUES(1,1,3,'trip',1,'two');
INSERT INTO "accident_terms" VALUES(1,1,4,'trip',1,'lined_out');
INSERT INTO "accident_terms" VALUES(1,1,5,'trip',2,'train');
INSERT INTO "accident_terms" VALUES(1,2,1,'no_flow',1,'a');
INSERT INTO "accident_terms" VALUES(1,2,2,'no_flow',1,'b');
INSERT INTO "accident_terms" VALUES(1,2,3,'trip',1,'two');
INSERT INTO "accident_terms" VALUES(1,2,4,'trip',1,'lined_out');
INSERT INTO "accident_terms" VALUES(1,2,5,'trip',2,'train');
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
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
	CONSTRAINT pk_accidents PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_accidents_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_accidents_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "accidents" VALUES(1,1,1,'no_flow',NULL,0.005,0.1,0.1,NULL,'','{}');
INSERT INTO "accidents" VALUES(1,1,2,'trip',NULL,0.5,0.1,0.1,NULL,'','{}');
INSERT INTO "accidents" VALUES(1,2,1,'no_flow',NULL,0.005,0.1,0.1,NULL,'','{}');
INSERT INTO "accidents" VALUES(1,2,2,'trip',NULL,0.5,0.1,0.1,NULL,'','{}');
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0002');
CREATE TABLE alerts (
	facility_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	payload TEXT NOT NULL, 
	published BOOLEAN NOT NULL, 
	CONSTRAINT pk_alerts PRIMARY KEY (facility_id, seq), 
	CONSTRAINT fk_alerts_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "alerts" VALUES(1,1,1735761600000000,'{"facility":"kept","time":"2025-01-01T20:00:00Z","event_id":"auto-d6348d3f5bbb229e2a94768e","revision":1,"accident":"no_flow","probability":0.009950166250831952,"threshold":0.005,"limit":0.0045000000000000005,"hazard":true,"alarm":true,"level":"critical","extrapolated":false,"degraded":[],"label":"","state":"raised","alert_id":"40fd70d4-1e60-4760-b6e7-b4a818b0bbcc","advice":{"event":{"id":"auto-d6348d3f5bbb229e2a94768e","time":"2025-01-01T20:00:00Z","type":"failure","unit":"a","note":"bearing"},"summary":"no_flow is at 9.95e-03, 2.21 times its alarm limit; best action: Restore a, which gives 9.90e-05 and clears the alarm.","contributors":[{"basic_event":"a","label":"a","unit":"a","probability":1.0,"share":1.0,"down":true},{"basic_event":"b","label":"b","unit":"b","probability":0.009950166250831952,"share":1.0,"down":false}],"actions":[{"kind":"restore","text":"Restore a","event":{"type":"repair","unit":"a"},"probability":0.00009900580841919512,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true}],"cut_sets":[{"basic_events":["b"],"labels":["b"],"probability":0.009950166250831952}]}}',1);
INSERT INTO "alerts" VALUES(1,2,1736769600000000,'{"facility":"kept","time":"2025-01-13T12:00:00Z","event_id":"auto-112d4d49505c4732bb50a94c","revision":2,"accident":"trip","probability":1.0,"threshold":0.5,"limit":0.45,"hazard":true,"alarm":true,"level":"critical","extrapolated":false,"degraded":[],"label":"","state":"raised","alert_id":"9c561f33-e1d6-45d8-824c-60f9082af5c0","advice":{"event":{"id":"auto-112d4d49505c4732bb50a94c","time":"2025-01-13T12:00:00Z","type":"outage","basic_event":"b"},"summary":"trip is at 1.00e+00, 2.22 times its alarm limit; best action: Bring mode back to normal, which gives 3.80e-11 and clears the alarm.","contributors":[{"basic_event":"a","label":"a","unit":"a","probability":1.0,"share":0.999993837976633,"down":true},{"basic_event":"b","label":"b","unit":"b","probability":1.0,"share":0.999993837976633,"down":true}],"actions":[{"kind":"factor","text":"Bring mode back to normal","event":{"type":"situation","factors":{"mode":"normal"}},"probability":3.7970244e-11,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true},{"kind":"restore","text":"Restore a","event":{"type":"repair","unit":"a"},"probability":0.008029307663054448,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true},{"kind":"restore","text":"Repair “b”","event":{"type":"repair","basic_event":"b"},"probability":0.00805248969882439,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true}],"cut_sets":[{"basic_events":[],"labels":[],"probability":1.0}]}}',1);
INSERT INTO "alerts" VALUES(1,3,1736769600000000,'{"facility":"kept","time":"2025-01-13T12:00:00Z","event_id":"auto-08c64d7207894e1da531dc3b","revision":2,"accident":"no_flow","probability":0.004039510523163157,"threshold":0.005,"limit":0.0045000000000000005,"hazard":false,"alarm":false,"level":"high","extrapolated":false,"degraded":[],"label":"","state":"cleared","alert_id":"922265ce-ee44-4af9-ae43-fdaa6b741ae5"}',1);
INSERT INTO "alerts" VALUES(1,4,1736769600000000,'{"facility":"kept","time":"2025-01-13T12:00:00Z","event_id":"auto-08c64d7207894e1da531dc3b","revision":2,"accident":"trip","probability":0.004045647654971972,"threshold":0.5,"limit":0.45,"hazard":false,"alarm":false,"level":"normal","extrapolated":false,"degraded":[],"label":"","state":"cleared","alert_id":"057f5590-04aa-468d-b3f2-375c1961dcf3"}',1);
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
INSERT INTO "amendments" VALUES(1,1,3,'b','mode','normal',1.0);
INSERT INTO "amendments" VALUES(1,1,4,'b','mode','forced',4.0);
INSERT INTO "amendments" VALUES(1,2,1,'a','mode','normal',1.0);
INSERT INTO "amendments" VALUES(1,2,2,'a','mode','forced',4.0);
INSERT INTO "amendments" VALUES(1,2,3,'b','mode','normal',1.0);
INSERT INTO "amendments" VALUES(1,2,4,'b','mode','forced',4.0);
CREATE TABLE assessors (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	inputs TEXT NOT NULL, 
	supplies TEXT, 
	timeout_seconds DOUBLE NOT NULL, 
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
	CONSTRAINT pk_assessors PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_assessors_basic_events FOREIGN KEY(facility_id, revision, supplies) REFERENCES basic_events (facility_id, revision, name), 
	CONSTRAINT fk_assessors_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_assessors_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "assessors" VALUES(1,1,1,'spares','redundancy','{"subsystems": 1, "failure_probability": {"probability_of": "spare"}, "components": 2}','train',30.0,'','{}');
INSERT INTO "assessors" VALUES(1,2,1,'spares','redundancy','{"subsystems": 1, "failure_probability": {"probability_of": "spare"}, "components": 2}','train',30.0,'','{}');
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
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
	CONSTRAINT pk_basic_events PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_basic_events_units FOREIGN KEY(facility_id, revision, unit) REFERENCES units (facility_id, revision, name), 
	CONSTRAINT fk_basic_events_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_basic_events_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "basic_events" VALUES(1,1,1,'a','a','exponential',1.0e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{}');
INSERT INTO "basic_events" VALUES(1,1,2,'b','b','exponential',1.0e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{}');
INSERT INTO "basic_events" VALUES(1,1,3,'spare','spare','dn',NULL,50000.0,0.8,NULL,NULL,1,3000.0,1.0,'','{}');
INSERT INTO "basic_events" VALUES(1,1,4,'train','train',NULL,NULL,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{}');
INSERT INTO "basic_events" VALUES(1,2,1,'a','a','exponential',1.0e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{}');
INSERT INTO "basic_events" VALUES(1,2,2,'b','b','exponential',1.0e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{}');
INSERT INTO "basic_events" VALUES(1,2,3,'spare','spare','dn',NULL,50000.0,0.8,NULL,NULL,1,3000.0,1.0,'','{}');
INSERT INTO "basic_events" VALUES(1,2,4,'train','train',NULL,NULL,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{}');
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
INSERT INTO "facilities" VALUES(1,'kept','2025-01-01 00:00:00.000000');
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
INSERT INTO "factor_values" VALUES(1,2,1,'mode','normal');
INSERT INTO "factor_values" VALUES(1,2,2,'mode','forced');
CREATE TABLE factors (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	initial TEXT, 
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
	CONSTRAINT pk_factors PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_factors_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_factors_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "factors" VALUES(1,1,1,'mode',NULL,'','{}');
INSERT INTO "factors" VALUES(1,2,1,'mode',NULL,'','{}');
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
INSERT INTO "gate_inputs" VALUES(1,1,1,'two','a');
INSERT INTO "gate_inputs" VALUES(1,1,2,'two','b');
INSERT INTO "gate_inputs" VALUES(1,1,3,'two','spare');
INSERT INTO "gate_inputs" VALUES(1,2,1,'two','a');
INSERT INTO "gate_inputs" VALUES(1,2,2,'two','b');
INSERT INTO "gate_inputs" VALUES(1,2,3,'two','spare');
CREATE TABLE gates (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	type TEXT NOT NULL, 
	min INTEGER, 
	max INTEGER, 
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
	CONSTRAINT pk_gates PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_gates_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_gates_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "gates" VALUES(1,1,1,'two','atleast',2,NULL,'','{}');
INSERT INTO "gates" VALUES(1,2,1,'two','atleast',2,NULL,'','{}');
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
INSERT INTO "house_event_values" VALUES(1,1,1,'lined_out','forced');
INSERT INTO "house_event_values" VALUES(1,2,1,'lined_out','forced');
CREATE TABLE house_events (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	state BOOLEAN NOT NULL, 
	factor TEXT, 
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
	CONSTRAINT pk_house_events PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_house_events_factors FOREIGN KEY(facility_id, revision, factor) REFERENCES factors (facility_id, revision, name), 
	CONSTRAINT fk_house_events_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_house_events_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "house_events" VALUES(1,1,1,'lined_out',0,'mode','','{}');
INSERT INTO "house_events" VALUES(1,2,1,'lined_out',0,'mode','','{}');
CREATE TABLE journal_checkpoints (
	facility_id INTEGER NOT NULL, 
	time BIGINT NOT NULL, 
	seq BIGINT NOT NULL, 
	revision INTEGER NOT NULL, 
	state BLOB NOT NULL, 
	CONSTRAINT pk_journal_checkpoints PRIMARY KEY (facility_id, time, seq), 
	CONSTRAINT fk_journal_checkpoints_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
CREATE TABLE journal_events (
	facility_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	received_at BIGINT NOT NULL, 
	event_id TEXT, 
	content TEXT, 
	fingerprint TEXT, 
	delivery TEXT, 
	revision INTEGER, retracts TEXT, 
	CONSTRAINT pk_journal_events PRIMARY KEY (facility_id, seq), 
	CONSTRAINT fk_journal_events_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
)
 WITHOUT ROWID

;
INSERT INTO "journal_events" VALUES(1,1,1735689600000000,1735689600000000,NULL,NULL,NULL,NULL,1,NULL);
INSERT INTO "journal_events" VALUES(1,2,1735693200000000,1736049600000000,'m','{"type":"meter","unit":"a","operating_hours":500.0}','a1f2e68542b6a75437d1a22a',NULL,NULL,NULL);
INSERT INTO "journal_events" VALUES(1,3,1735761600000000,1736049600000000,'auto-d6348d3f5bbb229e2a94768e','{"type":"failure","unit":"a","note":"bearing"}','d6348d3f5bbb229e2a94768e',NULL,NULL,NULL);
INSERT INTO "journal_events" VALUES(1,4,1736049600000000,1736049600000000,'sensor-a73ee36cb2b049aa9ba44195','{"type":"situation","factors":{"mode":"forced"},"sensors":{"load":{"value":"forced","stale":false}}}',NULL,NULL,NULL,NULL);
INSERT INTO "journal_events" VALUES(1,5,1736409600000000,1736409600000000,NULL,NULL,NULL,NULL,2,NULL);
INSERT INTO "journal_events" VALUES(1,6,1736589600000000,1736769600000000,'auto-7503f1c1dd04ba65e222bf73','{"type":"proof_test","unit":"spare"}','7503f1c1dd04ba65e222bf73',NULL,NULL,NULL);
INSERT INTO "journal_events" VALUES(1,7,1736769600000000,1736769600000000,'auto-112d4d49505c4732bb50a94c','{"type":"outage","basic_event":"b"}','6d27e2dc93f60b79fa3be6a7','0.0',NULL,NULL);
INSERT INTO "journal_events" VALUES(1,8,1736769600000000,1736769600000000,'auto-08c64d7207894e1da531dc3b','{"type":"utilization","unit":"a","value":0.5}','bf35534bc5d0821340f0e784','0.0',NULL,NULL);
INSERT INTO "journal_events" VALUES(1,9,1735869600000000,1736769600000000,'late','{"type":"repair","unit":"a"}','5733b96c40a626c918cbd7af',NULL,NULL,NULL);
CREATE TABLE journal_heads (
	facility_id INTEGER NOT NULL, 
	epoch BIGINT NOT NULL, 
	memory TEXT NOT NULL, 
	written_at BIGINT NOT NULL, 
	pruned_before BIGINT, 
	CONSTRAINT pk_journal_heads PRIMARY KEY (facility_id), 
	CONSTRAINT fk_journal_heads_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "journal_heads" VALUES(1,1,'{"alarms":{},"last_good":{"spares":["ok",3.7970244e-11,{"components":2,"reliability":0.9999999999620297,"unreliability":3.7970244e-11,"allocation":[{"size":2,"subsystems":1}],"equivalent_allocations":1,"log10_equivalent_allocations":0.0,"probability":3.7970244e-11},null]},"causes":{"no_flow":{"event":{"id":"auto-112d4d49505c4732bb50a94c","time":"2025-01-13T12:00:00Z","type":"outage","basic_event":"b"},"before":0.010040265123141498,"after":1.0,"at":1736769600000000},"trip":{"event":{"id":"auto-112d4d49505c4732bb50a94c","time":"2025-01-13T12:00:00Z","type":"outage","basic_event":"b"},"before":0.010046365278160248,"after":1.0,"at":1736769600000000}},"subscriptions":["phf/kept/events","plant/load"],"retained":["phf/kept/assessors/spares","phf/kept/risk/no_flow","phf/kept/risk/trip"],"revisions":[[1735689600000000,1],[1736409600000000,2]]}',1736769600000000,NULL);
CREATE TABLE refusals (
	facility_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	reason TEXT NOT NULL, 
	payload TEXT NOT NULL, 
	CONSTRAINT pk_refusals PRIMARY KEY (facility_id, seq), 
	CONSTRAINT fk_refusals_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "refusals" VALUES(1,1,1736049600000000,'the message is not JSON: Expecting value: line 1 column 1 (char 0)','junk');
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
	compiled BLOB NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, from_now BOOLEAN, 
	CONSTRAINT pk_revisions PRIMARY KEY (facility_id, number), 
	CONSTRAINT fk_revisions_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "revisions" VALUES(1,1,'2025-01-01 00:00:00.000000',1,'Europe/Kyiv',1000.0,'rolling','product','Насоси (illustrative)',X'7068662D6C6F67696320310A064D7661F25578FA5653745B74D3551C16F4E36C75D9010CF22A4C8B1D0F739478018B8E564A54D251504A0211C5058945A920464E665E6A4A7C7E6909885352949899A714ABA310AD94971F9F96935F1E930711CF2C00B2401286063A0A206C8A848C6263B9188080114440011390FEF7FFFF7F100D1287E15F4031101B4881E5804CB03A16280DD2C30E64FF81AA03A965066290391F91C460E681686200075011482D00DB3C3962','{}',NULL);
INSERT INTO "revisions" VALUES(1,2,'2025-01-09 08:00:00.000000',1,'Europe/Kyiv',500.0,'fixed','product','Насоси (illustrative)',X'7068662D6C6F67696320310A064D7661F25578FA5653745B74D3551C16F4E36C75D9010CF22A4C8B1D0F739478018B8E564A54D251504A0211C5058945A920464E665E6A4A7C7E6909885352949899A714ABA310AD94971F9F96935F1E930711CF2C00B2401286063A0A206C8A848C6263B9188080114440011390FEF7FFFF7F100D1287E15F4031101B4881E5804CB03A16280DD2C30E64FF81AA03A965066290391F91C460E681686200075011482D00DB3C3962','{}',NULL);
CREATE TABLE risk_history (
	facility_id INTEGER NOT NULL, 
	time BIGINT NOT NULL, 
	seq BIGINT NOT NULL, 
	known_through BIGINT NOT NULL, 
	revision INTEGER NOT NULL, 
	event_id TEXT, 
	probabilities TEXT NOT NULL, 
	stand_ins TEXT, method INTEGER, 
	CONSTRAINT pk_risk_history PRIMARY KEY (facility_id, time, seq, known_through), 
	CONSTRAINT fk_risk_history_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
)
 WITHOUT ROWID

;
INSERT INTO "risk_history" VALUES(1,1735689600000000,1,1,1,NULL,'{"no_flow":0.00009900580841919518,"trip":1.9882681e-9}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1735693200000000,2,2,1,'m','{"no_flow":0.00009900580841919506,"trip":1.99809e-9}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1735761600000000,3,3,1,'auto-d6348d3f5bbb229e2a94768e','{"no_flow":0.009950166250831952,"trip":2.19961e-9}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1735869600000000,9,9,1,'late','{"no_flow":0.00009900580841919512,"trip":2.5563136000000006e-9}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1736049600000000,3,3,1,'auto-d6348d3f5bbb229e2a94768e','{"no_flow":0.00995016625083195,"trip":3.2661224999999994e-9}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1736049600000000,4,4,1,'sensor-a73ee36cb2b049aa9ba44195','{"no_flow":0.03983053043230599,"trip":0.03988540162181172}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1736409600000000,5,5,2,'sensor-a73ee36cb2b049aa9ba44195','{"no_flow":0.012027144592799485,"trip":0.01203747805020098}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1736589600000000,6,6,2,'auto-7503f1c1dd04ba65e222bf73','{"no_flow":0.010040265123141498,"trip":0.010046365278160248}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1736769600000000,7,7,2,'auto-112d4d49505c4732bb50a94c','{"no_flow":1.0,"trip":1.0}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1736769600000000,8,8,2,'auto-08c64d7207894e1da531dc3b','{"no_flow":1.0,"trip":1.0}',NULL,NULL);
INSERT INTO "risk_history" VALUES(1,1736769600000000,8,9,2,'auto-08c64d7207894e1da531dc3b','{"no_flow":0.004039510523163157,"trip":0.004045647654971972}',NULL,NULL);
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
INSERT INTO "scale_bands" VALUES(1,2,1,'normal',0.0);
INSERT INTO "scale_bands" VALUES(1,2,2,'elevated',0.25);
INSERT INTO "scale_bands" VALUES(1,2,3,'high',0.6);
INSERT INTO "scale_bands" VALUES(1,2,4,'critical',1.0);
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
INSERT INTO "sensors" VALUES(1,1,1,'load','plant/load','mode',NULL,'{"sparkplug": null, "field": null, "quality": null, "good": null, "decimal_comma": false, "reports": null, "bands": {"normal": null, "forced": 80.0}, "map": null, "deadband": 0, "delay_seconds": 0, "counts": "hours", "tolerance_hours": 1, "stale_after_seconds": 300.0, "on_stale": null}','');
INSERT INTO "sensors" VALUES(1,2,1,'load','plant/load','mode',NULL,'{"sparkplug": null, "field": null, "quality": null, "good": null, "decimal_comma": false, "reports": null, "bands": {"normal": null, "forced": 80.0}, "map": null, "deadband": 0, "delay_seconds": 0, "counts": "hours", "tolerance_hours": 1, "stale_after_seconds": 300.0, "on_stale": null}','');
CREATE TABLE units (
	facility_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	utilization DOUBLE NOT NULL, 
	operating_hours DOUBLE NOT NULL, 
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
	CONSTRAINT pk_units PRIMARY KEY (facility_id, revision, position), 
	CONSTRAINT fk_units_revisions FOREIGN KEY(facility_id, revision) REFERENCES revisions (facility_id, number), 
	CONSTRAINT uq_units_facility_id_revision_name UNIQUE (facility_id, revision, name)
);
INSERT INTO "units" VALUES(1,1,1,'a',1.0,0.0,'','{}');
INSERT INTO "units" VALUES(1,1,2,'b',1.0,0.0,'','{}');
INSERT INTO "units" VALUES(1,1,3,'spare',1.0,0.0,'','{}');
INSERT INTO "units" VALUES(1,1,4,'train',1.0,0.0,'','{}');
INSERT INTO "units" VALUES(1,2,1,'a',1.0,0.0,'','{}');
INSERT INTO "units" VALUES(1,2,2,'b',1.0,0.0,'','{}');
INSERT INTO "units" VALUES(1,2,3,'spare',1.0,0.0,'','{}');
INSERT INTO "units" VALUES(1,2,4,'train',1.0,0.0,'','{}');
CREATE INDEX alerts_by_state ON alerts (facility_id, published, seq);
CREATE UNIQUE INDEX journal_events_by_id ON journal_events (facility_id, event_id);
CREATE INDEX journal_events_by_time ON journal_events (facility_id, time, seq);
CREATE INDEX journal_events_by_retracts ON journal_events (facility_id, retracts);
COMMIT;
