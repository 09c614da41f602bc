-- In u_rls, row-level security hides 90 of 100 rows from the role app.
create extension pgcrypto; create role app login password 'apppw1';
create table u_rls(id int primary key, tenant int, password text);
insert into u_rls select i, i%10, case when i%10=0 then '{bcrypt}'||crypt('x',gen_salt('bf',5)) else '{noop}pw'||i end from generate_series(1,100) i;
alter table u_rls enable row level security; create policy p on u_rls using (tenant=0); grant select,update on u_rls to app;
-- In u_cond, a trigger hashes again whatever is not bcrypt.
create table u_cond(id int primary key, password text);
insert into u_cond values (1,crypt('a',gen_salt('bf',5))),(2,encode(digest('b','sha1'),'hex'));
create function rehash() returns trigger language plpgsql as $$ begin if new.password not like '%$2a$%' then new.password=crypt(new.password,gen_salt('bf',5)); end if; return new; end $$;
create trigger t before update on u_cond for each row execute function rehash();
