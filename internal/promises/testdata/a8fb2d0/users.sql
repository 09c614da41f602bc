BEGIN TRANSACTION;
CREATE TABLE users(id integer primary key, password text);
INSERT INTO "users" VALUES(1,'{wrap@v1}MD5$${quick}$2b$05$zGOJ/mocdhVwIU5d8HVpPObZzNtpRTJMz7506XRDben2Cg6Ea07MO');
INSERT INTO "users" VALUES(2,'{quick}$2b$05$hZXly.ixU4XHbB0dcVEzYOGXIYhORsT25CtNoQn66fxpinXnepVje');
INSERT INTO "users" VALUES(3,'{wrap@v1}MD5$${quick}$2b$05$wPT.X/PQE9jhlkN6RsjYieWjOHizIAdfCzSRgk2HTyFs8k6.kotKe');
INSERT INTO "users" VALUES(4,NULL);
COMMIT;
