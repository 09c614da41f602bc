package com.github.saltmill.spring;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Random;

import com.github.saltmill.spring.Agreement.Setting;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.context.annotation.ClassPathScanningCandidateComponentProvider;
import org.springframework.core.type.filter.AssignableTypeFilter;
import org.springframework.security.crypto.argon2.Argon2PasswordEncoder;
import org.springframework.security.crypto.bcrypt.BCryptPasswordEncoder;
import org.springframework.security.crypto.bcrypt.BCryptPasswordEncoder.BCryptVersion;
import org.springframework.security.crypto.factory.PasswordEncoderFactories;
import org.springframework.security.crypto.keygen.KeyGenerators;
import org.springframework.security.crypto.password.LdapShaPasswordEncoder;
import org.springframework.security.crypto.password.Md4PasswordEncoder;
import org.springframework.security.crypto.password.MessageDigestPasswordEncoder;
import org.springframework.security.crypto.password.NoOpPasswordEncoder;
import org.springframework.security.crypto.password.PasswordEncoder;
import org.springframework.security.crypto.password.Pbkdf2PasswordEncoder;
import org.springframework.security.crypto.password.Pbkdf2PasswordEncoder.SecretKeyFactoryAlgorithm;
import org.springframework.security.crypto.password.StandardPasswordEncoder;
import org.springframework.security.crypto.scrypt.SCryptPasswordEncoder;
import org.springframework.test.util.ReflectionTestUtils;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Spring Security's own encoders. Most are deprecated, which is why their values must be
 * read.
 */
@SuppressWarnings("deprecation")
class RealSpringTests {

	@TempDir
	Path folder;

	private static String secret(Random random) {
		return random.nextBoolean() ? "" : Agreement.text(random, 80);
	}

	private static String secretOption(String secret) {
		return secret.isEmpty() ? "" : ", secret = " + Agreement.quote(secret);
	}

	@Test
	void thisClassAndPassword4jTestsCoverEveryEncoder() {
		ClassPathScanningCandidateComponentProvider scanner = new ClassPathScanningCandidateComponentProvider(false);
		scanner.addIncludeFilter(new AssignableTypeFilter(PasswordEncoder.class));
		assertThat(scanner.findCandidateComponents("org.springframework.security.crypto"))
			.map((bean) -> bean.getBeanClassName().replaceAll(".*\\.|PasswordEncoder.*", ""))
			.contains("BCrypt")
			.isSubsetOf("Delegating", "BCrypt", "Argon2", "SCrypt", "Pbkdf2", "Standard", "MessageDigest", "Md4",
					"LdapSha", "NoOp", "BcryptPassword4j", "Argon2Password4j", "ScryptPassword4j", "Pbkdf2Password4j",
					"BalloonHashingPassword4j");
	}

	@Test
	@SuppressWarnings("unchecked")
	void theDefaultIds() throws Exception {
		PasswordEncoder spring = PasswordEncoderFactories.createDelegatingPasswordEncoder();
		Map<String, PasswordEncoder> ids = (Map<String, PasswordEncoder>) ReflectionTestUtils.getField(spring,
				"idToPasswordEncoder");
		assertThat(ids).hasSize(14);
		Random random = new Random(Agreement.SEED);
		try (TestService service = TestService.of(this.folder,
				Files.readString(TestService.REPOSITORY.resolve("encoders.toml")))) {
			SaltmillClient client = service.client();
			ids.forEach((id, encoder) -> {
				String password = Agreement.text(random, 72);
				String theirs = "{" + id + "}" + encoder.encode(password);
				assertThat(new SaltmillPasswordEncoder(client).matches(password, theirs)).as(theirs).isTrue();
				String ours = client.post("/v1/encode", Map.of("password", password, "id", id)).text("encoded");
				assertThat(spring.matches(password, ours)).as(ours).isTrue();
			});
		}
	}

	@Test
	void bcrypt() throws Exception {
		Agreement.check(this.folder, (random) -> {
			BCryptVersion version = Agreement.pick(random, BCryptVersion.values());
			int strength = random.nextInt(4, 6);
			return Setting.of(new BCryptPasswordEncoder(version, strength), "bcrypt", "version = '%s', strength = %d",
					version.getVersion().substring(1), strength);
		});
	}

	@Test
	void argon2() throws Exception {
		Agreement.check(this.folder, (random) -> {
			int salt = random.nextInt(8, 70);
			int hash = random.nextInt(4, 140);
			int lanes = random.nextInt(1, 5);
			int memory = random.nextInt(8 * lanes, 600);
			int passes = random.nextInt(1, 4);
			return Setting.of(new Argon2PasswordEncoder(salt, hash, lanes, memory, passes), "argon2",
					"salt_length = %d, hash_length = %d, parallelism = %d, memory_kib = %d, iterations = %d", salt,
					hash, lanes, memory, passes);
		});
	}

	@Test
	void scrypt() throws Exception {
		Agreement.check(this.folder, (random) -> {
			int n = 1 << random.nextInt(1, 8);
			int r = random.nextInt(1, 10);
			int p = random.nextInt(1, 4);
			int key = random.nextInt(4, 100);
			int salt = random.nextInt(1, 70);
			return Setting.of(new SCryptPasswordEncoder(n, r, p, key, salt), "scrypt",
					"cpu_cost = %d, memory_cost = %d, parallelism = %d, key_length = %d, salt_length = %d", n, r, p,
					key, salt);
		});
	}

	@Test
	void pbkdf2() throws Exception {
		Agreement.check(this.folder, (random) -> {
			SecretKeyFactoryAlgorithm algorithm = Agreement.pick(random, SecretKeyFactoryAlgorithm.values());
			String secret = secret(random);
			int salt = random.nextInt(1, 70);
			int iterations = random.nextInt(1, 200);
			int key = random.nextInt(4, 140);
			boolean ownWidth = random.nextBoolean();
			boolean base64 = random.nextBoolean();
			Pbkdf2PasswordEncoder encoder = ownWidth ? new Pbkdf2PasswordEncoder(secret, salt, iterations, 8 * key)
					: new Pbkdf2PasswordEncoder(secret, salt, iterations, algorithm);
			encoder.setAlgorithm(algorithm);
			encoder.setEncodeHashAsBase64(base64);
			return Setting.of(encoder, "pbkdf2", "digest = '%s', salt_length = %d, iterations = %d, base64 = %b%s%s",
					algorithm, salt, iterations, base64, ownWidth ? ", key_length = " + key : "", secretOption(secret));
		});
	}

	@Test
	void standard() throws Exception {
		Agreement.check(this.folder, (random) -> {
			String secret = secret(random);
			return Setting.of(new StandardPasswordEncoder(secret), "legacy", "scheme = 'standard'%s",
					secretOption(secret));
		});
	}

	@Test
	void messageDigest() throws Exception {
		Agreement.check(this.folder, (random) -> {
			String digest = Agreement.pick(random, "MD2", "MD5", "SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512",
					"SHA-512/224", "SHA-512/256", "SHA3-224", "SHA3-256", "SHA3-384", "SHA3-512");
			int iterations = random.nextBoolean() ? 1 : random.nextInt(2, 100);
			boolean base64 = random.nextBoolean();
			MessageDigestPasswordEncoder encoder = new MessageDigestPasswordEncoder(digest);
			encoder.setIterations(iterations);
			encoder.setEncodeHashAsBase64(base64);
			return Setting.of(encoder, "legacy", "scheme = 'digest', digest = '%s', iterations = %d, base64 = %b",
					digest, iterations, base64);
		});
	}

	@Test
	void md4() throws Exception {
		Agreement.check(this.folder, (random) -> {
			boolean base64 = random.nextBoolean();
			Md4PasswordEncoder encoder = new Md4PasswordEncoder();
			encoder.setEncodeHashAsBase64(base64);
			return Setting.of(encoder, "legacy", "scheme = 'digest', digest = 'md4', base64 = %b", base64);
		});
	}

	@Test
	void ldap() throws Exception {
		Agreement.check(this.folder, (random) -> {
			int salt = random.nextInt(3) * random.nextInt(1, 20);
			boolean lowerCase = random.nextBoolean();
			LdapShaPasswordEncoder encoder = new LdapShaPasswordEncoder(KeyGenerators.secureRandom(salt));
			encoder.setForceLowerCasePrefix(lowerCase);
			return Setting.of(encoder, "legacy", "scheme = 'ldap', salt_length = %d, lower_case_prefix = %b", salt,
					lowerCase);
		});
	}

	@Test
	void noop() throws Exception {
		Agreement.check(this.folder,
				(random) -> Setting.of(NoOpPasswordEncoder.getInstance(), "legacy", "scheme = 'noop'"));
	}

}
