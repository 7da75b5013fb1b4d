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
INSERT INTO "accidents" VALUES(1,1,1,'no_flow',NULL,0.006,0.1,0.1,NULL,'','{"threshold_per_year": null, "yearly_budget": null}');
INSERT INTO "accidents" VALUES(1,1,2,'spill',NULL,1.14090118821082056425e-03,0.1,0.1,NULL,'','{"threshold_per_year": 0.01, "yearly_budget": null}');
INSERT INTO "accidents" VALUES(1,2,1,'no_flow',NULL,0.005,0.1,0.1,NULL,'','{"threshold_per_year": null, "yearly_budget": null}');
INSERT INTO "accidents" VALUES(1,2,2,'spill',NULL,1.14090118821082056425e-03,0.1,0.1,NULL,'','{"threshold_per_year": 0.01, "yearly_budget": null}');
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
INSERT INTO "alerts" VALUES(1,1,1735761600000000,'{"facility":"kept","time":"2025-01-01T20:00:00Z","event_id":"auto-e658c57c3741137250b03b70","revision":1,"probability":0.010148156417905112,"frequency_per_year":0.08935200000000004,"standing_probability":0.00019998000133326688,"worst_case":null,"threshold":0.006,"threshold_per_year":null,"limit":0.0054,"hazard":true,"alarm":true,"alarm_since":"2025-01-01T20:00:00Z","priority":"act","priority_reason":"the plant file does not state both risk_budget and yearly_budget","planned_until":null,"acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"raised","alert_id":"11819f69-df6d-4666-8afb-72c53a301b90","advice":{"event":{"id":"auto-e658c57c3741137250b03b70","time":"2025-01-01T20:00:00Z","type":"failure","unit":"a","common_cause":false,"note":"bearing"},"summary":"no_flow is at 1.01e-02, 1.88 times its alarm limit; best action: Restore a, which gives 5.41e-05 and clears the alarm.","contributors":[{"basic_event":"a","label":"a","unit":"a","probability":1.0,"share":1.0,"down":true,"wears":true},{"basic_event":"b","label":"b","unit":"b","probability":0.010148156417905112,"share":1.0,"down":false,"wears":true}],"actions":[{"kind":"restore","text":"Restore a","event":{"type":"repair","unit":"a"},"probability":0.00005413950832734036,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true},{"kind":"proof_test","text":"Proof-test b","event":{"type":"proof_test","unit":"b"},"probability":0.009969967049498287,"below_limit":false,"clears_alarm":false,"degraded":[],"meanwhile":1.0,"work_hours":2.0,"added_meanwhile":1.0,"saves":0.00017998380097195588,"unsafe":true,"exact":true}],"cut_sets":[{"basic_events":["b"],"labels":["b"],"probability":0.010148156417905112}]}}',1);
INSERT INTO "alerts" VALUES(1,2,1735797600000000,'{"facility":"kept","time":"2025-01-02T06:00:00Z","event_id":"auto-e9fdd5b315d4b7acc3fd2710","revision":1,"probability":0.00005513375855423533,"frequency_per_year":0.00048298503944772537,"standing_probability":0.0,"worst_case":null,"threshold":0.006,"threshold_per_year":null,"limit":0.0054,"hazard":false,"alarm":false,"alarm_since":null,"priority":null,"priority_reason":null,"planned_until":null,"acknowledged":null,"unseen_alarm":{"raised":"2025-01-01T20:00:00Z","cleared":"2025-01-02T06:00:00Z"},"level":"normal","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"cleared","alert_id":"6e228329-f3da-447e-8085-e27a3a1f92e1"}',1);
INSERT INTO "alerts" VALUES(1,3,1736121600000000,'{"facility":"kept","time":"2025-01-06T00:00:00Z","event_id":"auto-d9d15088c21e36252a4551de","revision":2,"probability":0.03921056026389952,"frequency_per_year":0.35039999467740934,"standing_probability":0.0,"worst_case":null,"threshold":0.005,"threshold_per_year":null,"limit":0.0045000000000000005,"hazard":true,"alarm":true,"alarm_since":"2025-01-06T00:00:00Z","priority":"act","priority_reason":"the plant file does not state both risk_budget and yearly_budget","planned_until":null,"acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"raised","alert_id":"d1ddf6e8-3cc7-447b-80e5-8c8cf5c91269","advice":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"summary":"no_flow is at 3.92e-02, 8.71 times its alarm limit; best action: End the outage of “b”, which gives 8.84e-04 and clears the alarm.","contributors":[{"basic_event":"a","label":"a","unit":"a","probability":0.039210560847676795,"share":1.0,"down":false,"wears":true},{"basic_event":"b","label":"b","unit":"b","probability":1.0,"share":1.0,"down":true,"wears":true}],"actions":[{"kind":"restore","text":"End the outage of “b”","event":{"type":"outage_end","basic_event":"b"},"probability":0.0008836679941986854,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true},{"kind":"factor","text":"Bring mode back to normal","event":{"type":"situation","factors":{"mode":"normal"}},"probability":0.009950166213009076,"below_limit":false,"clears_alarm":false,"degraded":[],"exact":true}],"cut_sets":[{"basic_events":["a"],"labels":["a"],"probability":0.03921056026389952}]}}',1);
INSERT INTO "alerts" VALUES(1,4,1736121600000000,'{"facility":"kept","time":"2025-01-06T00:00:00Z","event_id":"auto-d9d15088c21e36252a4551de","revision":2,"probability":0.011350615235573342,"frequency_per_year":0.1,"standing_probability":0.0,"worst_case":null,"threshold":0.0011409011882108206,"threshold_per_year":0.01,"limit":0.0010268110693897386,"hazard":true,"alarm":true,"alarm_since":"2025-01-06T00:00:00Z","priority":"act","priority_reason":"the plant file does not state both risk_budget and yearly_budget","planned_until":null,"acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"spill","state":"raised","alert_id":"a895a3b5-f8ca-4eb8-9f05-481f03c626b9","advice":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"summary":"spill is at 1.00e-01/yr, 11.1 times its alarm limit; best action: End the outage of “b”, which gives 2.12e-03/yr and clears the alarm.","contributors":[{"basic_event":"b","label":"b","unit":"b","probability":1.0,"share":1.0,"down":true,"wears":true},{"basic_event":"surge","label":"surge","unit":"surge","probability":0.011350615235573343,"share":1.0,"down":false,"wears":false}],"actions":[{"kind":"restore","text":"End the outage of “b”","event":{"type":"outage_end","basic_event":"b"},"probability":0.00024203991499806147,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true}],"cut_sets":[{"basic_events":["surge"],"labels":["surge"],"probability":0.011350615235573342}]}}',1);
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
INSERT INTO "basic_events" VALUES(1,1,1,'a','a','exponential',1.0e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": null, "test_coverage": 1.0, "full_test_interval": null, "hours_since_full_test": null, "only_while_running": false, "repair_hours": 24.0, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": "pumps", "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,1,2,'b','b','exponential',1.0e-05,NULL,NULL,NULL,NULL,1,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": 8760.0, "test_coverage": 0.9, "full_test_interval": null, "hours_since_full_test": null, "only_while_running": false, "repair_hours": null, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": null, "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,1,3,'surge','surge','frequency',1.14155251141552514565e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": null, "test_coverage": 1.0, "full_test_interval": null, "hours_since_full_test": null, "only_while_running": false, "repair_hours": null, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": null, "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,2,1,'a','a','exponential',1.0e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": null, "test_coverage": 1.0, "full_test_interval": null, "hours_since_full_test": null, "only_while_running": false, "repair_hours": 24.0, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": "pumps", "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,2,2,'b','b','exponential',1.0e-05,NULL,NULL,NULL,NULL,1,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": 8760.0, "test_coverage": 0.9, "full_test_interval": null, "hours_since_full_test": null, "only_while_running": false, "repair_hours": null, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": null, "prior": null, "deviate": null, "formerly": []}');
INSERT INTO "basic_events" VALUES(1,2,3,'surge','surge','frequency',1.14155251141552514565e-05,NULL,NULL,NULL,NULL,0,0.0,1.0,'','{"model": {}, "rule": null, "test_interval": null, "test_coverage": 1.0, "full_test_interval": null, "hours_since_full_test": null, "only_while_running": false, "repair_hours": null, "mission_hours": null, "part_of_initiator": null, "error_factor": null, "family": null, "prior": null, "deviate": null, "formerly": []}');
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
INSERT INTO "factors" VALUES(1,1,1,'mode',NULL,'','{"recurs": {}, "formerly": [], "former_values": {}}');
INSERT INTO "factors" VALUES(1,2,1,'mode',NULL,'','{"recurs": {}, "formerly": [], "former_values": {}}');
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
INSERT INTO "journal_checkpoints" VALUES(1,1735689600000000,1,2,X'7801B590CF4EC3300CC639F31839E7B0A9DA805E7890AA8AB2D6659652A78A1D10AA26ED5179041E81F4DF98CA38702052EBF6177FFE6C17992E8AACD43F1FBDBD45CB52F78AC50651F9F621DBED1F9FF69BF96825D8C22D0EAF4062B0563945E7B4629468053DA9BC57ADAF9348910FAD75EAA45563D1416D22A1704AF8266399191DBDABD367516A152211D28B793B269DF131B53688387207D552A2B3CCA9A89D2F9BD4C7BB594106621F6683000C625A1018C8E0E33C8B696C2563CE402E731846AAD2149B6B1649D04DBD04A8620857FEF630CDBB088786A1434EBB58D0B4AA4895A706430B97ED75F1E0908F635FFDE954DEDF8DE7E3798A9FAB38D1FF7BAFFD96FF3F3B9E67C53AFE56689D77FE021B44A3F1');
INSERT INTO "journal_checkpoints" VALUES(1,1736049600000000,7,2,X'780185904B4EC3301086BB60C53166ED45AB42812EA007E002288A2C3799504B8E1D796C108A02E5302CB912E2082C59E224EE2B05612919CF37AF7F9C4C59924C5376FCB1C96F344D590DE48475309F5C4CCF679757B3713C0C9C2CB1E3B3F1D93EC707D48ECB1CE660810149E7859346C3BC86D2E4A106B4B1A550D0302884549873AFA5A390B0235D97885646E5E19AA40CACD75AEA7BFEB80A75DCF8A0AC2D224F15669B1695200A4D450C165EA9273E80849A8C8D032C123A5EA2C396B4739421C70B91B92EA725DB3D38499D852DC6FBCC6B2755AFC562E6ADDD9B2F96FDBE9BC256305692C25B6C900E1219789D195D485B6278BC1E557EA924AD3A5D75D3A4A7A3EE7CDEF4F6EBD09EBC2E7A7E7768172FD1EFA3FFFEFFEA331ACCDBFAC71DDF6FBFDF9E3F5CD4378C5F2F22590F6C748FCC306FFD03EBD4AC73');
INSERT INTO "journal_checkpoints" VALUES(1,1736121600000000,9,2,X'780185514D4E8430144697AE3C43D735196604918512D72EDD11241D284E136827FDD198C9E8781897DEC1037806E3115CBAB42DC581C16813FAB5DF7BBCF7F57BE90CA6E92C83E30FFABFB15906574048C42588FD93591046A7E1C42D082469B0E5437FEAF7787C8BA9CC49096280946447E569E90793282AA63E9E85D3608A8E83C02F31804010A990248C8278051AA6B918548C17B8046B082A446A5CE68A122974C296B11D1CB56075A98F694A555D433007502B1D2AB211BBA519B428B9C230FD475EA69F0FB8A294D09BFC6EA1B5E44C69278C10A1C412179DAC2512420B452E586925F7F90E2930158C3BD11C0B2CF3064B6C18AD0AD44CC8BC4285B43986F9F126178416CEE94914F49CDEA6282A49DD4AE3B8509CF7E4A03965BC41755767A58D357DE2D67063D7B0ACB5379E8F67AB1F8E9744E83975B5C63F2B5A305A11DEE819C6ED4C966A5E13B1B06F5DADD7D98167D7C7798B9F43BC7A4A5AFE7A88C9A3BBB7D1BFF63D137C43C9BEC1D78BC480E775F50E137BF53AECFAB76C7F7FB9FC7A7E78974E5F3F62CE678963363BE8AE23D8CDDB7C03FF4CDF16');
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
INSERT INTO "journal_heads" VALUES(1,1,'{"board":{"no_flow":{"phase":"calling","raised":1736121600000000,"calls_since":1736121600000000,"cleared":null,"sighting":null,"urgency":["the plant file does not state both risk_budget and yearly_budget",null],"earlier_raised":0},"spill":{"phase":"calling","raised":1736121600000000,"calls_since":1736121600000000,"cleared":null,"sighting":null,"urgency":["the plant file does not state both risk_budget and yearly_budget",null],"earlier_raised":0}},"ledger":null,"degraded_since":{},"last_good":{},"causes":{"no_flow":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"at":1736121600000000,"before":0.0008680465149418774,"after":0.03921056026389952},"spill":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"at":1736121600000000,"before":0.00023757071063731347,"after":0.011350615235573342}},"subscriptions":["phf/kept/events"],"retained":["phf/kept/risk/no_flow","phf/kept/risk/spill"],"revisions":[[1735689600000000,1],[1736049600000000,2]],"session":{},"summary":{"label":"Насоси (illustrative)","tick_seconds":5.0,"accidents":{"no_flow":{"label":"","level":"critical","raised_level":true,"degraded":false},"spill":{"label":"","level":"critical","raised_level":true,"degraded":false}}},"newest_readings":{},"clock":[0,null,[]],"runs":[],"pending_gap":null}',1736121600000000,NULL,NULL);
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
INSERT INTO "revisions" VALUES(1,1,'2025-01-01 00:00:00.000000',1,NULL,1000.0,'rolling','proportional','Насоси (illustrative)',X'7068662D6C6F67696320320A43758481EAE1AEF719A68317663DEDB209BA11EA039F510DA865B700D0387CDB7801A54F4D6F83300CED3AEDD25F11E59C03310CC2FE0A8BA638242D52442BCAB603EAEFDE6962365069DA7596FDFC223F7F64921F6EE81CA670952FA2914E2A2191E1FA3E1C83B4C446476C5CEBFDF92DA6F3E76BBF482E5D4A445994427F1C4F2C9AA441F025EA3C2F1CD475D54634C6D5B9AE5AD05586317A7CD660B4A94D1103161EDBAAC552432C418307BEA454823CFFE5606FB4E7D205BFDEDAFC7F8F124DA6845602ACE54FE0E07A7F5AC7DBDB6147F6C0B019738EEF799E39539AB7D2921E09F7145CFBDA34F79E45F0079EE8CD337E00B5145F08','{"horizon": {}, "error_factor": null, "maintenance_events": [], "publishers": {}, "deviates": {}}',0,'engineer',NULL,'8a674e881cc1f7924b8bf014ba9ed379f5d82ce366ffe234dc44fc631a66fd12');
INSERT INTO "revisions" VALUES(1,2,'2025-01-05 04:00:00.000000',1,NULL,1000.0,'rolling','proportional','Насоси (illustrative)',X'7068662D6C6F67696320320A43758481EAE1AEF719A68317663DEDB209BA11EA039F510DA865B700D0387CDB7801A54F4D6F83300CED3AEDD25F11E59C03310CC2FE0A8BA638242D52442BCAB603EAEFDE6962365069DA7596FDFC223F7F64921F6EE81CA670952FA2914E2A2191E1FA3E1C83B4C446476C5CEBFDF92DA6F3E76BBF482E5D4A445994427F1C4F2C9AA441F025EA3C2F1CD475D54634C6D5B9AE5AD05586317A7CD660B4A94D1103161EDBAAC552432C418307BEA454823CFFE5606FB4E7D205BFDEDAFC7F8F124DA6845602ACE54FE0E07A7F5AC7DBDB6147F6C0B019738EEF799E39539AB7D2921E09F7145CFBDA34F79E45F0079EE8CD337E00B5145F08','{"horizon": {}, "error_factor": null, "maintenance_events": [], "publishers": {}, "deviates": {}}',0,'engineer','A tighter limit','11808c9eeba3ad927817adfa0ffd81b786a0fb98469c98a443faa4e5229d0e10');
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
INSERT INTO "risk_history" VALUES(1,1735689600000000,1,1,1,NULL,'{"no_flow":0.00005215070674609113,"spill":0.00005688621634953112}',NULL,3);
INSERT INTO "risk_history" VALUES(1,1735693200000000,2,2,1,'m','{"no_flow":0.0000522501563617956,"spill":0.00005699979568648119}',NULL,3);
INSERT INTO "risk_history" VALUES(1,1735761600000000,3,3,1,'auto-e658c57c3741137250b03b70','{"no_flow":0.010148156417905112,"spill":0.00005915758485110878}',NULL,3);
INSERT INTO "risk_history" VALUES(1,1735797600000000,4,4,1,'auto-e9fdd5b315d4b7acc3fd2710','{"no_flow":0.00005513375855423533,"spill":0.000060293096826224515}',NULL,3);
INSERT INTO "risk_history" VALUES(1,1735833600000000,5,5,1,'wrong','{"no_flow":0.00005254849918543966,"spill":0.00005734052680524748}',NULL,3);
INSERT INTO "risk_history" VALUES(1,1735869600000000,6,6,1,'r','{"no_flow":0.0000571219579316958,"spill":0.00006256377628382672}',NULL,3);
INSERT INTO "risk_history" VALUES(1,1736049600000000,7,7,2,'r','{"no_flow":0.00006209070057385076,"spill":0.00006823846593537852}',NULL,3);
INSERT INTO "risk_history" VALUES(1,1736085600000000,8,8,2,'auto-405e0447aa2507ab742a5b1d','{"no_flow":0.0008680465149418774,"spill":0.00023757071063731347}',NULL,3);
INSERT INTO "risk_history" VALUES(1,1736121600000000,9,9,2,'auto-d9d15088c21e36252a4551de','{"no_flow":0.03921056026389952,"spill":0.011350615235573342}',NULL,3);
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
INSERT INTO "units" VALUES(1,1,1,'a',0.5,0.0,'','{"role": "standby", "backs_up": [], "work_hours": null, "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,1,2,'b',1.0,0.0,'','{"role": null, "backs_up": [], "work_hours": null, "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,1,3,'surge',1.0,0.0,'','{"role": null, "backs_up": [], "work_hours": null, "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,1,'a',0.5,0.0,'','{"role": "standby", "backs_up": [], "work_hours": null, "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,2,'b',1.0,0.0,'','{"role": null, "backs_up": [], "work_hours": null, "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,3,'surge',1.0,0.0,'','{"role": null, "backs_up": [], "work_hours": null, "basic_events": [], "part_of": null, "formerly": []}');
CREATE INDEX alerts_by_state ON alerts (facility_id, published, seq);
CREATE UNIQUE INDEX journal_events_by_id ON journal_events (facility_id, event_id);
CREATE INDEX journal_events_by_time ON journal_events (facility_id, time, seq);
CREATE INDEX journal_events_by_retracts ON journal_events (facility_id, retracts);
COMMIT;
