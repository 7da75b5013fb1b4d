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
INSERT INTO "accident_terms" VALUES(1,1,3,'spill',1,'surge');
INSERT INTO "accident_terms" VALUES(1,1,4,'spill',1,'b');
INSERT INTO "accident_terms" VALUES(1,2,1,'no_flow',1,'a');
INSERT INTO "accident_terms" VALUES(1,2,2,'no_flow',1,'b');
INSERT INTO "accident_terms" VALUES(1,2,3,'spill',1,'surge');
INSERT INTO "accident_terms" VALUES(1,2,4,'spill',1,'b');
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
INSERT INTO "accidents" VALUES(1,1,1,'no_flow',NULL,0.006,0.1,0.1,NULL,'','{"threshold_per_year": null}');
INSERT INTO "accidents" VALUES(1,1,2,'spill',NULL,1.14090118821082056425e-03,0.1,0.1,NULL,'','{"threshold_per_year": 0.01}');
INSERT INTO "accidents" VALUES(1,2,1,'no_flow',NULL,0.005,0.1,0.1,NULL,'','{"threshold_per_year": null}');
INSERT INTO "accidents" VALUES(1,2,2,'spill',NULL,1.14090118821082056425e-03,0.1,0.1,NULL,'','{"threshold_per_year": 0.01}');
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0003');
CREATE TABLE alerts (
	facility_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	payload TEXT NOT NULL, 
	published BOOLEAN NOT NULL, 
	CONSTRAINT pk_alerts PRIMARY KEY (facility_id, seq), 
	CONSTRAINT fk_alerts_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "alerts" VALUES(1,1,1735761600000000,'{"facility":"kept","time":"2025-01-01T20:00:00Z","event_id":"auto-e658c57c3741137250b03b70","revision":1,"probability":0.010148156417905112,"frequency_per_year":0.08935200000000004,"standing_probability":0.00019998000133326688,"worst_case":null,"threshold":0.006,"threshold_per_year":null,"limit":0.0054,"hazard":true,"alarm":true,"alarm_since":"2025-01-01T20:00:00Z","acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"raised","alert_id":"188759d1-7bc3-46e1-98dd-2063108d74a6","advice":{"event":{"id":"auto-e658c57c3741137250b03b70","time":"2025-01-01T20:00:00Z","type":"failure","unit":"a","common_cause":false,"note":"bearing"},"summary":"no_flow is at 1.01e-02, 1.88 times its alarm limit; best action: Restore a, which gives 5.41e-05 and clears the alarm.","contributors":[{"basic_event":"a","label":"a","unit":"a","probability":1.0,"share":1.0,"down":true},{"basic_event":"b","label":"b","unit":"b","probability":0.010148156417905112,"share":1.0,"down":false}],"actions":[{"kind":"restore","text":"Restore a","event":{"type":"repair","unit":"a"},"probability":0.00005413950832734036,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true},{"kind":"proof_test","text":"Proof-test b","event":{"type":"proof_test","unit":"b"},"probability":0.009969967049498287,"below_limit":false,"clears_alarm":false,"degraded":[],"meanwhile":1.0,"endangers":["spill"],"unsafe":true,"exact":true}],"cut_sets":[{"basic_events":["b"],"labels":["b"],"probability":0.010148156417905112}]}}',1);
INSERT INTO "alerts" VALUES(1,2,1735797600000000,'{"facility":"kept","time":"2025-01-02T06:00:00Z","event_id":"auto-e9fdd5b315d4b7acc3fd2710","revision":1,"probability":0.00005513375855423533,"frequency_per_year":0.00048298503944772537,"standing_probability":0.0,"worst_case":null,"threshold":0.006,"threshold_per_year":null,"limit":0.0054,"hazard":false,"alarm":false,"alarm_since":null,"acknowledged":null,"unseen_alarm":{"raised":"2025-01-01T20:00:00Z","cleared":"2025-01-02T06:00:00Z"},"level":"normal","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"cleared","alert_id":"b40d3919-384d-4ad4-9d53-fb7a8ebe21eb"}',1);
INSERT INTO "alerts" VALUES(1,3,1736121600000000,'{"facility":"kept","time":"2025-01-06T00:00:00Z","event_id":"auto-d9d15088c21e36252a4551de","revision":2,"probability":0.03921056026389952,"frequency_per_year":0.35039999467740934,"standing_probability":0.0,"worst_case":null,"threshold":0.005,"threshold_per_year":null,"limit":0.0045000000000000005,"hazard":true,"alarm":true,"alarm_since":"2025-01-06T00:00:00Z","acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"raised","alert_id":"fc726b54-faf2-46ff-9897-ec7ba8e10838","advice":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"summary":"no_flow is at 3.92e-02, 8.71 times its alarm limit; best action: End the outage of “b”, which gives 8.84e-04 and clears the alarm.","contributors":[{"basic_event":"a","label":"a","unit":"a","probability":0.039210560847676795,"share":1.0,"down":false},{"basic_event":"b","label":"b","unit":"b","probability":1.0,"share":1.0,"down":true}],"actions":[{"kind":"restore","text":"End the outage of “b”","event":{"type":"outage_end","basic_event":"b"},"probability":0.0008836679941986854,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true},{"kind":"factor","text":"Bring mode back to normal","event":{"type":"situation","factors":{"mode":"normal"}},"probability":0.009950166213009076,"below_limit":false,"clears_alarm":false,"degraded":[],"exact":true}],"cut_sets":[{"basic_events":["a"],"labels":["a"],"probability":0.03921056026389952}]}}',1);
INSERT INTO "alerts" VALUES(1,4,1736121600000000,'{"facility":"kept","time":"2025-01-06T00:00:00Z","event_id":"auto-d9d15088c21e36252a4551de","revision":2,"probability":0.011350615235573342,"frequency_per_year":0.1,"standing_probability":0.0,"worst_case":null,"threshold":0.0011409011882108206,"threshold_per_year":0.01,"limit":0.0010268110693897386,"hazard":true,"alarm":true,"alarm_since":"2025-01-06T00:00:00Z","acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"spill","state":"raised","alert_id":"263d5542-1637-4e48-834e-198503dcf597","advice":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"summary":"spill is at 1.00e-01/yr, 11.1 times its alarm limit; best action: End the outage of “b”, which gives 2.12e-03/yr and clears the alarm.","contributors":[{"basic_event":"b","label":"b","unit":"b","probability":1.0,"share":1.0,"down":true},{"basic_event":"surge","label":"surge","unit":"surge","probability":0.011350615235573343,"share":1.0,"down":false}],"actions":[{"kind":"restore","text":"End the outage of “b”","event":{"type":"outage_end","basic_event":"b"},"probability":0.00024203991499806147,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true}],"cut_sets":[{"basic_events":["surge"],"labels":["surge"],"probability":0.011350615235573342}]}}',1);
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
INSERT INTO "basic_events" VALUES(1,1,1,'a','a','exponential',1.0e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": null, "test_coverage": 1.0, "repair_hours": 24.0, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": "pumps", "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,1,2,'b','b','exponential',1.0e-05,NULL,NULL,NULL,NULL,1,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": 8760.0, "test_coverage": 0.9, "repair_hours": null, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": null, "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,1,3,'surge','surge','frequency',1.14155251141552514565e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": null, "test_coverage": 1.0, "repair_hours": null, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": null, "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,2,1,'a','a','exponential',1.0e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": null, "test_coverage": 1.0, "repair_hours": 24.0, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": "pumps", "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,2,2,'b','b','exponential',1.0e-05,NULL,NULL,NULL,NULL,1,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": 8760.0, "test_coverage": 0.9, "repair_hours": null, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": null, "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,2,3,'surge','surge','frequency',1.14155251141552514565e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": null, "test_coverage": 1.0, "repair_hours": null, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": null, "prior": null, "deviate": null, "formerly": []}');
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
INSERT INTO "factors" VALUES(1,1,1,'mode',NULL,'','{"formerly": [], "former_values": {}}');
INSERT INTO "factors" VALUES(1,2,1,'mode',NULL,'','{"formerly": [], "former_values": {}}');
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
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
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
	label TEXT NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, 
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
INSERT INTO "journal_checkpoints" VALUES(1,1735689600000000,1,2,X'7801B58E4B0A02310C865D7B8CACBB50075FB3F120C350EA4C84C2349526D585081ED5237804E729BE362E0CB4215FF2E74F36535996E4EAF3A9E90BCDD509584C1048A7CB64BE58AD17933E148875F88DE30149B42D21A558550AD84A34623D417A02E7CB5A04E48333159C1544B2C2BAF4C7A65DD7ADFA193012FBC05D3720A36887820DC972059567D13B53483BD310B3EDB66BB654D466EDD6BDE5DA7940FD6191F75848BF3A52E1696783C3CFCB07DDE49C8F476D5C375DBEBDE58EFEEF7FF71BEA9F1D2FBDE291EF219A7141');
INSERT INTO "journal_checkpoints" VALUES(1,1736049600000000,7,2,X'7801858E4D4EC3301085BB60C53166ED45DA42802C680EC0055014592671254B895D79C6B0A8CACF61587225C41158B2C4B11DD4B4AA18C97E9A6F66DE4CB56055B5ACD9F163F309ADD91690842528E657CBCBFCFA26CF523020D5CBC0F3EC629FCB47A989AB160AB0C000153941CA6828B6D09BD6CF8036B6171DEC1838AD08796B9E86B2CFC3F03E40A9D1588C552B5112EF25C981543583CE20F1B56828F40C443C44778E4A377E5970DD28F49B47A45DD7F9C31C6E6443C9DAE9C6E8B5B2BDF487A786F1F2712EDBD5E7B3105FABA8DF533D7B2B23BF9F6AF992F258FDF73FE5333BD8F7971F3B7EDCFDBC3F7F52BAEFB07E5B26F23AEA2FE2EA79C3');
INSERT INTO "journal_checkpoints" VALUES(1,1736121600000000,9,2,X'78017D904D4E843014C7D1A52BCFF0D6359932820C0B25AE5DBA23482A744C136827F4551793F1E3302EBD8307F00CC623B874694BC1304EB409FDF37EFFC7FB200F499ECF0BB2FB10BA450BB2068DAC4348E9C93C8A93453C1B0E01142DEF794C433AE1FC964B2C450D293083EAA85ED4349A254915523E8FC32864C751446B0E04B440C3502809E91A5A65590A4BD555BC860D012305EAB25677CEB6715FF807C0B54D5606D90D77C99A4BAD3AED333BAE39962D47EE485E106894C672C92AEC731C61D752752D6B4A2D64651BAFC1DBA99FC3EE1BCF92E8F75EA9EDEAACE9CA6EB495D076FCB1D6EEC7DAE815AF7098CFC84AC9A5E85ABB682A4DD34C7EC55F3536C541D09F8F33AF9FDB7AF994797EB5ADD9C3107BF7BF7BCF996F2CDB77FA7A9E390982B1DE61D687C1A8637F4FA7F7CBC5D7F3FD3B0EF34D1DF77E9A0DE471D46FB65F97C3');
CREATE TABLE journal_events (
	facility_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time BIGINT NOT NULL, 
	received_at BIGINT NOT NULL, 
	event_id TEXT, 
	content TEXT, 
	fingerprint TEXT, 
	delivery TEXT, 
	revision INTEGER, retracts TEXT, origin TEXT, clock_offset BIGINT, 
	CONSTRAINT pk_journal_events PRIMARY KEY (facility_id, seq), 
	CONSTRAINT fk_journal_events_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
)
 WITHOUT ROWID

;
INSERT INTO "journal_events" VALUES(1,1,1735689600000000,1735689600000000,NULL,NULL,NULL,NULL,1,NULL,'monitor',NULL);
INSERT INTO "journal_events" VALUES(1,2,1735693200000000,1735693200000000,'m','{"type":"meter","unit":"a","operating_hours":500.0}','a1f2e68542b6a75437d1a22a',NULL,NULL,NULL,'mqtt',NULL);
INSERT INTO "journal_events" VALUES(1,3,1735761600000000,1735761600000000,'auto-e658c57c3741137250b03b70','{"type":"failure","unit":"a","common_cause":false,"note":"bearing"}','e658c57c3741137250b03b70',NULL,NULL,NULL,'mqtt',NULL);
INSERT INTO "journal_events" VALUES(1,4,1735797600000000,1735797600000000,'auto-e9fdd5b315d4b7acc3fd2710','{"type":"repair","unit":"a"}','e9fdd5b315d4b7acc3fd2710',NULL,NULL,NULL,'mqtt',NULL);
INSERT INTO "journal_events" VALUES(1,5,1735833600000000,1735833600000000,'wrong','{"type":"proof_test","unit":"b"}','e6e5f59d9ca806847e55cf70',NULL,NULL,NULL,'mqtt',NULL);
INSERT INTO "journal_events" VALUES(1,6,1735869600000000,1735869600000000,'r','{"type":"retract","retracts":"wrong","by":"shift"}','f3eb11ad5a215a61eacd941e',NULL,NULL,'wrong','person',NULL);
INSERT INTO "journal_events" VALUES(1,7,1736049600000000,1736049600000000,NULL,NULL,NULL,NULL,2,NULL,'monitor',NULL);
INSERT INTO "journal_events" VALUES(1,8,1736085600000000,1736085600000000,'auto-405e0447aa2507ab742a5b1d','{"type":"situation","factors":{"mode":"forced"}}','405e0447aa2507ab742a5b1d',NULL,NULL,NULL,'mqtt',NULL);
INSERT INTO "journal_events" VALUES(1,9,1736121600000000,1736121600000000,'auto-d9d15088c21e36252a4551de','{"type":"outage","basic_event":"b"}','d9d15088c21e36252a4551de',NULL,NULL,NULL,'mqtt',NULL);
CREATE TABLE journal_heads (
	facility_id INTEGER NOT NULL, 
	epoch BIGINT NOT NULL, 
	memory TEXT NOT NULL, 
	written_at BIGINT NOT NULL, 
	pruned_before BIGINT, pruned_entries BIGINT, 
	CONSTRAINT pk_journal_heads PRIMARY KEY (facility_id), 
	CONSTRAINT fk_journal_heads_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "journal_heads" VALUES(1,1,'{"board":{"no_flow":{"phase":"calling","raised":1736121600000000,"calls_since":1736121600000000,"cleared":null,"sighting":null},"spill":{"phase":"calling","raised":1736121600000000,"calls_since":1736121600000000,"cleared":null,"sighting":null}},"last_good":{},"causes":{"no_flow":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"before":0.0008680465149418774,"after":0.03921056026389952,"at":1736121600000000},"spill":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"before":0.00023757071063731347,"after":0.011350615235573342,"at":1736121600000000}},"subscriptions":["phf/kept/events"],"retained":["phf/kept/risk/no_flow","phf/kept/risk/spill"],"revisions":[[1735689600000000,1],[1736049600000000,2]],"session":{},"summary":{"label":"Насоси (illustrative)","tick_seconds":5.0,"accidents":{"no_flow":{"label":"","level":"critical","raised_level":true,"degraded":false},"spill":{"label":"","level":"critical","raised_level":true,"degraded":false}}}}',1736121600000000,NULL,NULL);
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
	compiled BLOB NOT NULL, settings TEXT DEFAULT '{}' NOT NULL, from_now BOOLEAN, author TEXT, reason TEXT, file_hash TEXT, 
	CONSTRAINT pk_revisions PRIMARY KEY (facility_id, number), 
	CONSTRAINT fk_revisions_facilities FOREIGN KEY(facility_id) REFERENCES facilities (id)
);
INSERT INTO "revisions" VALUES(1,1,'2025-01-01 00:00:00.000000',1,NULL,1000.0,'rolling','proportional','Насоси (illustrative)',X'7068662D6C6F67696320320A43758481EAE1AEF719A68317663DEDB209BA11EA039F510DA865B700D0387CDB7801A54F4D6F83300CED3AEDD25F11E59C03310CC2FE0A8BA638242D52442BCAB603EAEFDE6962365069DA7596FDFC223F7F64921F6EE81CA670952FA2914E2A2191E1FA3E1C83B4C446476C5CEBFDF92DA6F3E76BBF482E5D4A445994427F1C4F2C9AA441F025EA3C2F1CD475D54634C6D5B9AE5AD05586317A7CD660B4A94D1103161EDBAAC552432C418307BEA454823CFFE5606FB4E7D205BFDEDAFC7F8F124DA6845602ACE54FE0E07A7F5AC7DBDB6147F6C0B019738EEF799E39539AB7D2921E09F7145CFBDA34F79E45F0079EE8CD337E00B5145F08','{"horizon": {}, "error_factor": null, "maintenance_events": [], "deviates": {}}',0,'engineer',NULL,'8a674e881cc1f7924b8bf014ba9ed379f5d82ce366ffe234dc44fc631a66fd12');
INSERT INTO "revisions" VALUES(1,2,'2025-01-05 04:00:00.000000',1,NULL,1000.0,'rolling','proportional','Насоси (illustrative)',X'7068662D6C6F67696320320A43758481EAE1AEF719A68317663DEDB209BA11EA039F510DA865B700D0387CDB7801A54F4D6F83300CED3AEDD25F11E59C03310CC2FE0A8BA638242D52442BCAB603EAEFDE6962365069DA7596FDFC223F7F64921F6EE81CA670952FA2914E2A2191E1FA3E1C83B4C446476C5CEBFDF92DA6F3E76BBF482E5D4A445994427F1C4F2C9AA441F025EA3C2F1CD475D54634C6D5B9AE5AD05586317A7CD660B4A94D1103161EDBAAC552432C418307BEA454823CFFE5606FB4E7D205BFDEDAFC7F8F124DA6845602ACE54FE0E07A7F5AC7DBDB6147F6C0B019738EEF799E39539AB7D2921E09F7145CFBDA34F79E45F0079EE8CD337E00B5145F08','{"horizon": {}, "error_factor": null, "maintenance_events": [], "deviates": {}}',0,'engineer','A tighter limit','11808c9eeba3ad927817adfa0ffd81b786a0fb98469c98a443faa4e5229d0e10');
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
INSERT INTO "risk_history" VALUES(1,1735689600000000,1,1,1,NULL,'{"no_flow":0.00005215070674609113,"spill":0.00005688621634953112}',NULL,2);
INSERT INTO "risk_history" VALUES(1,1735693200000000,2,2,1,'m','{"no_flow":0.0000522501563617956,"spill":0.00005699979568648119}',NULL,2);
INSERT INTO "risk_history" VALUES(1,1735761600000000,3,3,1,'auto-e658c57c3741137250b03b70','{"no_flow":0.010148156417905112,"spill":0.00005915758485110878}',NULL,2);
INSERT INTO "risk_history" VALUES(1,1735797600000000,4,4,1,'auto-e9fdd5b315d4b7acc3fd2710','{"no_flow":0.00005513375855423533,"spill":0.000060293096826224515}',NULL,2);
INSERT INTO "risk_history" VALUES(1,1735833600000000,5,5,1,'wrong','{"no_flow":0.00005254849918543966,"spill":0.00005734052680524748}',NULL,2);
INSERT INTO "risk_history" VALUES(1,1735869600000000,6,6,1,'r','{"no_flow":0.0000571219579316958,"spill":0.00006256377628382672}',NULL,2);
INSERT INTO "risk_history" VALUES(1,1736049600000000,7,7,2,'r','{"no_flow":0.00006209070057385076,"spill":0.00006823846593537852}',NULL,2);
INSERT INTO "risk_history" VALUES(1,1736085600000000,8,8,2,'auto-405e0447aa2507ab742a5b1d','{"no_flow":0.0008680465149418774,"spill":0.00023757071063731347}',NULL,2);
INSERT INTO "risk_history" VALUES(1,1736121600000000,9,9,2,'auto-d9d15088c21e36252a4551de','{"no_flow":0.03921056026389952,"spill":0.011350615235573342}',NULL,2);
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
INSERT INTO "units" VALUES(1,1,1,'a',0.5,0.0,'','{"role": "standby", "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,1,2,'b',1.0,0.0,'','{"role": null, "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,1,3,'surge',1.0,0.0,'','{"role": null, "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,1,'a',0.5,0.0,'','{"role": "standby", "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,2,'b',1.0,0.0,'','{"role": null, "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,3,'surge',1.0,0.0,'','{"role": null, "basic_events": [], "part_of": null, "formerly": []}');
CREATE INDEX alerts_by_state ON alerts (facility_id, published, seq);
CREATE UNIQUE INDEX journal_events_by_id ON journal_events (facility_id, event_id);
CREATE INDEX journal_events_by_time ON journal_events (facility_id, time, seq);
CREATE INDEX journal_events_by_retracts ON journal_events (facility_id, retracts);
COMMIT;
