CREATE TABLE IF NOT EXISTS users (
    username        VARCHAR(50) PRIMARY KEY,
    password        VARCHAR(255) NOT NULL,
    wrong_passwords INTEGER NOT NULL DEFAULT 0
);
