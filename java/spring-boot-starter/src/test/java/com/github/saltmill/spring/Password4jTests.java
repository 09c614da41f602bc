package com.github.saltmill.spring;

import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;

import com.github.saltmill.spring.Agreement.Setting;
import com.password4j.Argon2Function;
import com.password4j.BalloonHashingFunction;
import com.password4j.BcryptFunction;
import com.password4j.PBKDF2Function;
import com.password4j.ScryptFunction;
import com.password4j.types.Argon2;
import com.password4j.types.Bcrypt;
import com.password4j.types.Hmac;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.security.crypto.password.DelegatingPasswordEncoder;
import org.springframework.security.crypto.password.PasswordEncoder;
import org.springframework.security.crypto.password4j.Argon2Password4jPasswordEncoder;
import org.springframework.security.crypto.password4j.BalloonHashingPassword4jPasswordEncoder;
import org.springframework.security.crypto.password4j.BcryptPassword4jPasswordEncoder;
import org.springframework.security.crypto.password4j.Pbkdf2Password4jPasswordEncoder;
import org.springframework.security.crypto.password4j.ScryptPassword4jPasswordEncoder;

/** The encoders of Spring Security 7 that are built on Password4j. */
class Password4jTests {

	@TempDir
	Path folder;

	@Test
	void bcrypt() throws Exception {
		Agreement.check(this.folder, (random) -> {
			// Not $2a$, under which Password4j hashes non-ASCII passwords as no other
			// bcrypt does.
			Bcrypt version = Agreement.pick(random, Bcrypt.B, Bcrypt.Y);
			int strength = random.nextInt(4, 6);
			return Setting.of(new BcryptPassword4jPasswordEncoder(BcryptFunction.getInstance(version, strength)),
					"bcrypt", "version = '2%c', strength = %d", version.minor(), strength);
		});
	}

	@Test
	void argon2() throws Exception {
		Agreement.check(this.folder, (random) -> {
			int lanes = random.nextInt(1, 5);
			int memory = random.nextInt(8 * lanes, 600);
			int passes = random.nextInt(1, 4);
			int hash = random.nextInt(4, 140);
			return Setting.of(
					new Argon2Password4jPasswordEncoder(
							Argon2Function.getInstance(memory, passes, lanes, hash, Argon2.ID)),
					"argon2", "memory_kib = %d, iterations = %d, parallelism = %d, hash_length = %d", memory, passes,
					lanes, hash);
		});
	}

	@Test
	void scrypt() throws Exception {
		Agreement.check(this.folder, (random) -> {
			int n = 1 << random.nextInt(1, 8);
			int r = random.nextInt(1, 10);
			int p = random.nextInt(1, 4);
			int key = random.nextInt(4, 100);
			return Setting.of(new ScryptPassword4jPasswordEncoder(ScryptFunction.getInstance(n, r, p, key)), "scrypt",
					"cpu_cost = %d, memory_cost = %d, parallelism = %d, key_length = %d, salt_length = 64", n, r, p,
					key);
		});
	}

	@Test
	void pbkdf2() throws Exception {
		Agreement.check(this.folder, (random) -> {
			Hmac digest = Agreement.pick(random, Hmac.values());
			int iterations = random.nextInt(1, 200);
			int key = random.nextInt(16, 140);
			int salt = random.nextInt(1, 70);
			return Setting.of(
					new Pbkdf2Password4jPasswordEncoder(PBKDF2Function.getInstance(digest, iterations, 8 * key), salt),
					"legacy",
					"scheme = 'password4j-pbkdf2', digest = '%s', iterations = %d, key_length = %d, salt_length = %d",
					digest.name().toLowerCase(Locale.ROOT), iterations, key, salt);
		});
	}

	@Test
	void balloon() throws Exception {
		Agreement.check(this.folder, (random) -> {
			String digest = Agreement.pick(random, "MD5", "SHA-1", "SHA-256", "SHA-384", "SHA-512", "SHA3-256");
			int space = random.nextInt(1, 40);
			int time = random.nextInt(1, 4);
			int lanes = random.nextInt(0, 4);
			int delta = random.nextInt(1, 5);
			int salt = random.nextInt(1, 70);
			BalloonHashingFunction function = BalloonHashingFunction.getInstance(digest, space, time, lanes, delta);
			return Setting.of(new BalloonHashingPassword4jPasswordEncoder(function, salt), "legacy",
					"scheme = 'password4j-balloon', digest = '%s', space_cost = %d, time_cost = %d, parallelism = %d, delta = %d,"
							+ " salt_length = %d",
					digest, space, time, lanes, delta, salt);
		});
	}

	@Test
	void theVariantsThatAreOnlyVerified() throws Exception {
		Random random = new Random(Agreement.SEED);
		String config = TestService.CONFIG + "old = { plugin = 'legacy', options = { scheme = 'password4j' } }\n";
		try (TestService service = TestService.of(this.folder, config)) {
			SaltmillClient client = service.client();
			for (int i = 0; i < 32; i++) {
				int lanes = random.nextInt(1, 5);
				Argon2Function argon2 = Argon2Function.getInstance(random.nextInt(8 * lanes, 600), random.nextInt(1, 4),
						lanes, random.nextInt(16, 140), Agreement.pick(random, Argon2.values()),
						Agreement.pick(random, 16, 19));
				for (PasswordEncoder encoder : List.of(new Argon2Password4jPasswordEncoder(argon2),
						new BcryptPassword4jPasswordEncoder(BcryptFunction.getInstance(Bcrypt.A, 4)))) {
					PasswordEncoder theirs = new DelegatingPasswordEncoder("old", Map.of("old", encoder));
					String password = Agreement.text(random, 72);
					Agreement.assertBothRead(client, theirs, password, theirs.encode(password), "password4j");
				}
			}
		}
	}

}
