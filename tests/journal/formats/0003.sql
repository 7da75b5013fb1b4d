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
INSERT INTO "alerts" VALUES(1,1,1735761600000000,'{"facility":"kept","time":"2025-01-01T20:00:00Z","event_id":"auto-e658c57c3741137250b03b70","revision":1,"probability":0.010148156417905112,"frequency_per_year":0.08935200000000004,"standing_probability":0.00019998000133326688,"worst_case":null,"threshold":0.006,"threshold_per_year":null,"limit":0.0054,"hazard":true,"alarm":true,"alarm_since":"2025-01-01T20:00:00Z","acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"raised","alert_id":"6a2cbda6-fb15-4157-96fa-98d2cfaef442","advice":{"event":{"id":"auto-e658c57c3741137250b03b70","time":"2025-01-01T20:00:00Z","type":"failure","unit":"a","common_cause":false,"note":"bearing"},"summary":"no_flow is at 1.01e-02, 1.88 times its alarm limit; best action: Restore a, which gives 5.41e-05 and clears the alarm.","contributors":[{"basic_event":"a","label":"a","unit":"a","probability":1.0,"share":1.0,"down":true},{"basic_event":"b","label":"b","unit":"b","probability":0.010148156417905112,"share":1.0,"down":false}],"actions":[{"kind":"restore","text":"Restore a","event":{"type":"repair","unit":"a"},"probability":0.00005413950832734036,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true},{"kind":"proof_test","text":"Proof-test b","event":{"type":"proof_test","unit":"b"},"probability":0.009969967049498287,"below_limit":false,"clears_alarm":false,"degraded":[],"meanwhile":1.0,"endangers":["spill"],"unsafe":true,"exact":true}],"cut_sets":[{"basic_events":["b"],"labels":["b"],"probability":0.010148156417905112}]}}',1);
INSERT INTO "alerts" VALUES(1,2,1735797600000000,'{"facility":"kept","time":"2025-01-02T06:00:00Z","event_id":"auto-e9fdd5b315d4b7acc3fd2710","revision":1,"probability":0.00005513375855423533,"frequency_per_year":0.00048298503944772537,"standing_probability":0.0,"worst_case":null,"threshold":0.006,"threshold_per_year":null,"limit":0.0054,"hazard":false,"alarm":false,"alarm_since":null,"acknowledged":null,"unseen_alarm":{"raised":"2025-01-01T20:00:00Z","cleared":"2025-01-02T06:00:00Z"},"level":"normal","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"cleared","alert_id":"be5b7674-f325-4ac5-9908-092b4a727fd0"}',1);
INSERT INTO "alerts" VALUES(1,3,1736121600000000,'{"facility":"kept","time":"2025-01-06T00:00:00Z","event_id":"auto-d9d15088c21e36252a4551de","revision":2,"probability":0.03921056026389952,"frequency_per_year":0.35039999467740934,"standing_probability":0.0,"worst_case":null,"threshold":0.005,"threshold_per_year":null,"limit":0.0045000000000000005,"hazard":true,"alarm":true,"alarm_since":"2025-01-06T00:00:00Z","acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"no_flow","state":"raised","alert_id":"10bc7114-bfde-4d95-af19-4158443a8e81","advice":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"summary":"no_flow is at 3.92e-02, 8.71 times its alarm limit; best action: End the outage of “b”, which gives 8.84e-04 and clears the alarm.","contributors":[{"basic_event":"a","label":"a","unit":"a","probability":0.039210560847676795,"share":1.0,"down":false},{"basic_event":"b","label":"b","unit":"b","probability":1.0,"share":1.0,"down":true}],"actions":[{"kind":"restore","text":"End the outage of “b”","event":{"type":"outage_end","basic_event":"b"},"probability":0.0008836679941986854,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true},{"kind":"factor","text":"Bring mode back to normal","event":{"type":"situation","factors":{"mode":"normal"}},"probability":0.009950166213009076,"below_limit":false,"clears_alarm":false,"degraded":[],"exact":true}],"cut_sets":[{"basic_events":["a"],"labels":["a"],"probability":0.03921056026389952}]}}',1);
INSERT INTO "alerts" VALUES(1,4,1736121600000000,'{"facility":"kept","time":"2025-01-06T00:00:00Z","event_id":"auto-d9d15088c21e36252a4551de","revision":2,"probability":0.011350615235573342,"frequency_per_year":0.1,"standing_probability":0.0,"worst_case":null,"threshold":0.0011409011882108206,"threshold_per_year":0.01,"limit":0.0010268110693897386,"hazard":true,"alarm":true,"alarm_since":"2025-01-06T00:00:00Z","acknowledged":null,"unseen_alarm":null,"level":"critical","extrapolated":false,"degraded":[],"label":"","accident":"spill","state":"raised","alert_id":"f1bc27af-ea95-4d86-bfc4-7743aabd3e82","advice":{"event":{"id":"auto-d9d15088c21e36252a4551de","time":"2025-01-06T00:00:00Z","type":"outage","basic_event":"b"},"summary":"spill is at 1.00e-01/yr, 11.1 times its alarm limit; best action: End the outage of “b”, which gives 2.12e-03/yr and clears the alarm.","contributors":[{"basic_event":"b","label":"b","unit":"b","probability":1.0,"share":1.0,"down":true},{"basic_event":"surge","label":"surge","unit":"surge","probability":0.011350615235573343,"share":1.0,"down":false}],"actions":[{"kind":"restore","text":"End the outage of “b”","event":{"type":"outage_end","basic_event":"b"},"probability":0.00024203991499806147,"below_limit":true,"clears_alarm":true,"degraded":[],"exact":true}],"cut_sets":[{"basic_events":["surge"],"labels":["surge"],"probability":0.011350615235573342}]}}',1);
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
INSERT INTO "journal_checkpoints" VALUES(1,1735689600000000,1,2,X'7801B590C14EC3300C8639F3183EE7B0A9DA805E7890AA8AB2D6659152A78A1DD0344DDAA3F2083C02699B8254C681039612275F6CFF76AA42555551AB9F4B6D6FD1BA5667603141A0DC3E14BBFDE3D37E934D81D81E6F717C45126D5B28293AA780AD4423D6139467E87D9B92807CE88D838B82CE5887AD8E648553C03799CA6474F4AE4DC7AA56102291A517FD764C79DAC7D4DA98C491076C961283614E454D7EEC521F27BD828CC43E6481808CA27B141CC9A8E33C8BEE4C2353CC48BEE6D06CA949536C1498C33CC982C65670B09CA65CD0FC09911A4F9D0D3DE67FB9D4F77793BD3FCFFE63E567FA7FFB5A6FB9FF59F19A33D6FEB742EBB8EB27DA858FCF');
INSERT INTO "journal_checkpoints" VALUES(1,1736049600000000,7,2,X'78018590C14E84301086F7E0C9C798730F6C50540ECA03F8028690A642719B404B3AADC66C56D787F1E82B191FC1A3475B28BB2E686C4287F966E69F99E631C9F3B820F38F2C7FA34541D680866903E9F22C3E4DCE2F92281C0246B4BCE74974F293F37B2E0D1515A4A081000A6399114A42BA865655AE06A4D22D6B6043A066A2E115B5521874097BD2AB04B4524DE57EF38280B6520A79471F56AE8E2AEB26F34568B1E3E528D1314427CA42B0B64DF3482710B944A54303CD911BDA72C33DF17D1A8586D6AC347D8E27BB3D280A59BA2D2202EC76D864447E14DE09745B8E48BAE604AC2C95AC856EB97B168F36C5F1A23F1F5783FD3CB4472FD9C06F0E6DF61CFC21FAEFFD97CE62D26FE7CF15DFAEBF5E9FDE4D986F1ABFCC02D94E6C7067669AB7FD06E4189851');
INSERT INTO "journal_checkpoints" VALUES(1,1736121600000000,9,2,X'78017D51CB4E8430144597AEFC86AE6B32808C0C0B25AE5DBA23483A509C26D04EFAD098C9F8F81897FE831FE037183FC1A54BDB52140663137ADA736FEFB9F7908530CBC21C4E3FE8FFC5E639DC0021119720F14FC2681E2FE633B72090A4C5969FFB813FE0F10DA6B22015480052921D558BCA8F66715C063E0EE74114A0E328F22B0C2010442A2409A320D98096692E0135E325AEC016821A91065785A2440A9DF0CB580547AD5853E9639651D534102C01D49D8E3BB211BB6539B428B9C27A38C015A5845E17B72BAD5430A5E734324289352E7BD1351242B7815CB0D63A77C50E2930158CBB96381658162D96D8305A13344CC8A246A5B43986F999BC108496CEC7591C0D7C444BCA788B9A3E63A30D311592CE2833E6F881B525594EFF891E09AF89D0FEF6B5A68F152D19AD096FB5F78931699B1F78767D9C75F839C6CBA7B4E3AFC6983EB87B17FD6FDF33C13794EE1B7C3D4F0D785E5FEF30B557AFC75EBF6387FBCBC5D7F3FDBB74FD0D23E67C9A3AE67107DD7502BB798FDF8C0BC1B9');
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
INSERT INTO "units" VALUES(1,1,1,'a',0.5,0.0,'','{"role": "standby", "backs_up": [], "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,1,2,'b',1.0,0.0,'','{"role": null, "backs_up": [], "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,1,3,'surge',1.0,0.0,'','{"role": null, "backs_up": [], "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,1,'a',0.5,0.0,'','{"role": "standby", "backs_up": [], "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,2,'b',1.0,0.0,'','{"role": null, "backs_up": [], "basic_events": [], "part_of": null, "formerly": []}');
INSERT INTO "units" VALUES(1,2,3,'surge',1.0,0.0,'','{"role": null, "backs_up": [], "basic_events": [], "part_of": null, "formerly": []}');
CREATE INDEX alerts_by_state ON alerts (facility_id, published, seq);
CREATE UNIQUE INDEX journal_events_by_id ON journal_events (facility_id, event_id);
CREATE INDEX journal_events_by_time ON journal_events (facility_id, time, seq);
CREATE INDEX journal_events_by_retracts ON journal_events (facility_id, retracts);
COMMIT;
