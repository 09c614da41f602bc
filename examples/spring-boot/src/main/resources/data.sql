-- Each password is the name and "-secret", but gus has "letmein", which is in breached.txt.
INSERT OR IGNORE INTO users (username, password) VALUES
    ('ada', '{MD5}81c4992f64051590eff42d48e7f3a7f1'),
    ('ben', '{ldap}{SSHA}WgWfMpzxQddGSu2JpuxJKYso7+9XYV1/D6qSVw=='),
    ('cho', '{noop}cho-secret'),
    ('dev', '{pbkdf2}05c5d796ec1771dbf6fb78990b5fb830a2d5b59a1267402653f5010ef19ebde72016dd47845e6461'),
    ('eva', '{acme}k7Qx!633dd068c9854fd2bc4b632258f3f3d196c6212e96cda61eb29b69ac1aae00c2'),
    ('fay', '{bcrypt}$2a$10$98mZhOkfIPHrec48mkGfW.czGPOvL5N8PclaelnA0o0IQyFJAHQEG'),
    ('gus', '{MD5}0d107d09f5bbe40cade3de5c71e9e9b7');
