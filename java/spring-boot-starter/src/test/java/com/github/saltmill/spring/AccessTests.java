package com.github.saltmill.spring;

import java.io.IOException;
import java.math.BigInteger;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Date;
import java.util.List;

import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.ssl.SslAutoConfiguration;
import org.springframework.boot.ssl.SslBundleRegistry;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.security.authentication.AuthenticationServiceException;
import org.springframework.security.crypto.password.PasswordEncoder;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Against a service that asks for TLS, a client certificate and a token. */
class AccessTests {

	private static final String TOKEN = "0123456789abcdef0123";

	private static final String BUNDLE = "spring.ssl.bundle.pem.ours.";

	@TempDir
	static Path folder;

	@AutoClose
	private static TestService service;

	private final ApplicationContextRunner anonymous = new ApplicationContextRunner()
		.withConfiguration(AutoConfigurations.of(SslAutoConfiguration.class, SaltmillAutoConfiguration.class))
		.withPropertyValues("saltmill.url=" + service.url(), "saltmill.token=" + TOKEN, "saltmill.ssl.bundle=ours",
				"saltmill.retries=0", "saltmill.connect-timeout=1m", "saltmill.timeout=1m",
				BUNDLE + "truststore.certificate=" + file("service.crt"));

	private final ApplicationContextRunner runner = this.anonymous.withPropertyValues(key(BUNDLE, "client"));

	@BeforeAll
	static void start() throws Exception {
		for (String name : List.of("service", "client", "stranger")) {
			selfSign(name);
		}
		Files.writeString(folder.resolve("tokens"), TOKEN);
		service = TestService.of(folder, TestService.CONFIG, "--token-file", "tokens", "--tls-cert", "service.crt",
				"--tls-key", "service.key", "--client-ca", "client.crt");
	}

	private static void selfSign(String name) throws Exception {
		KeyPair keys = KeyPairGenerator.getInstance("EC").generateKeyPair();
		X500Name subject = new X500Name("CN=" + name);
		byte[] certificate = new JcaX509v3CertificateBuilder(subject, BigInteger.ONE, Date.from(Instant.EPOCH),
				Date.from(Instant.now().plus(Duration.ofDays(1))), subject, keys.getPublic())
			.addExtension(Extension.subjectAlternativeName, false,
					new GeneralNames(new GeneralName(GeneralName.iPAddress, "127.0.0.1")))
			.build(new JcaContentSignerBuilder("SHA256withECDSA").build(keys.getPrivate()))
			.getEncoded();
		writePem(name + ".crt", "CERTIFICATE", certificate);
		writePem(name + ".key", "PRIVATE KEY", keys.getPrivate().getEncoded());
	}

	private static void writePem(String file, String label, byte[] bytes) throws IOException {
		Files.writeString(folder.resolve(file), "-----BEGIN %s-----%n%s%n-----END %1$s-----%n".formatted(label,
				Base64.getMimeEncoder().encodeToString(bytes)));
	}

	private static URI file(String name) {
		return folder.resolve(name).toUri();
	}

	private static String[] key(String bundle, String name) {
		return new String[] { bundle + "keystore.certificate=" + file(name + ".crt"),
				bundle + "keystore.private-key=" + file(name + ".key") };
	}

	private static boolean matches(ApplicationContext context) {
		return context.getBean(PasswordEncoder.class).matches("password", TestService.MD5);
	}

	private static void assertRefused(ApplicationContextRunner runner, String message) {
		runner.run((context) -> {
			assertThatExceptionOfType(AuthenticationServiceException.class).isThrownBy(() -> matches(context))
				.withMessageContaining(message)
				.withMessageNotContaining(TOKEN);
			assertThat(SaltmillAutoConfigurationTests.health(context)).startsWith("DOWN").doesNotContain(TOKEN);
		});
	}

	@Test
	void theTokenAndTheBundleGiveAccess() {
		this.runner.run((context) -> {
			assertThat(matches(context)).isTrue();
			assertThat(SaltmillAutoConfigurationTests.health(context)).startsWith("UP");
		});
	}

	@Test
	void anSslContextAndATokenFilesTextGiveAccess() {
		this.runner.run((context) -> {
			SaltmillClient client = SaltmillClient.builder(service.url())
				.token(TOKEN + "\n")
				.sslContext(context.getBean(SslBundles.class).getBundle("ours").createSslContext())
				.build();
			assertThat(new SaltmillPasswordEncoder(client).matches("password", TestService.MD5)).isTrue();
		});
	}

	@Test
	void aWrongOrMissingTokenIsAnOutage() {
		assertRefused(this.runner.withPropertyValues("saltmill.token=" + TOKEN + "4"), "401 unauthorized");
		assertRefused(this.runner.withPropertyValues("saltmill.token="), "401 unauthorized");
	}

	@Test
	void aMissingClientCertificateIsAnOutage() {
		assertRefused(this.anonymous, "403 forbidden");
	}

	@Test
	void aServiceThatIsNotTrustedOrHasAnotherNameIsNotCalled() {
		assertRefused(this.runner.withPropertyValues(BUNDLE + "truststore.certificate=" + file("stranger.crt")),
				"SSLHandshake");
		assertRefused(this.runner.withPropertyValues("saltmill.url=" + service.url().replace("127.0.0.1", "localhost")),
				"No name matching localhost");
	}

	@Test
	void theBundlesOptionsApply() {
		assertRefused(this.runner.withPropertyValues(BUNDLE + "options.ciphers=TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256"),
				"No answer");
	}

	@Test
	void aRenewedBundleIsUsedWithoutARestart() {
		String renewed = "spring.ssl.bundle.pem.renewed.";
		this.anonymous.withPropertyValues(key(BUNDLE, "stranger"))
			.withPropertyValues(key(renewed, "client"))
			.withPropertyValues(renewed + "truststore.certificate=" + file("service.crt"))
			.run((context) -> {
				assertThatExceptionOfType(AuthenticationServiceException.class).isThrownBy(() -> matches(context));
				context.getBean(SslBundleRegistry.class)
					.updateBundle("ours", context.getBean(SslBundles.class).getBundle("renewed"));
				assertThat(matches(context)).isTrue();
			});
	}

	@Test
	void aBundleWithPlainHttpFailsTheStart() {
		this.runner.withPropertyValues("saltmill.url=" + service.url().replace("https", "http"))
			.run((context) -> assertThat(context).getFailure().rootCause().hasMessageContaining("not https"));
	}

}
