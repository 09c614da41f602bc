-- A column that is too narrow, with a definition that widening must keep.
create table narrow(id int primary key,password varchar(32) character set utf8mb4 collate utf8mb4_bin not null default '' comment 'c') charset latin1;
insert into narrow values(1,'9dd4e461268c8034f5c8564e155c67a6'),(2,'пароль1');
-- A trigger that alters values, on an engine that cannot roll back.
create table isam(id int primary key,password varchar(255)) engine=MyISAM;
insert into isam select id,'{MD5}8fe4c11451281c094a6578e6ddbf5eed' from (select 1 id union select 2 union select 3) ids;
create trigger t before update on isam for each row set new.password=reverse(new.password);
-- UTF-8 bytes in a latin1 column.
create table moj(id int primary key,password varchar(100)) charset latin1;
set names latin1; insert into moj values(1,'{noop}grün');
