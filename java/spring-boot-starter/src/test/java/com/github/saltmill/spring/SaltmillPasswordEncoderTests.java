package com.github.saltmill.spring;

import java.net.URL;
import java.net.URLClassLoader;
import java.nio.CharBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

import org.apache.commons.logging.Log;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.NullAndEmptySource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.security.authentication.AuthenticationServiceException;
import org.springframework.security.core.Authentication;
import org.springframework.security.crypto.bcrypt.BCryptPasswordEncoder;
import org.springframework.security.crypto.factory.PasswordEncoderFactories;
import org.springframework.security.crypto.password.PasswordEncoder;
import org.springframework.test.util.ReflectionTestUtils;
import org.springframework.util.ClassUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

@ExtendWith(OutputCaptureExtension.class)
class SaltmillPasswordEncoderTests {

	@AutoClose
	private static TestService service;

	private final PasswordEncoder encoder = new SaltmillPasswordEncoder(service.client());

	@BeforeAll
	static void start(@TempDir Path folder) throws Exception {
		service = TestService.of(folder, TestService.CONFIG);
	}

	@Test
	void aNewValueMatchesItsPasswordAloneAndIsCurrent() {
		String password = " \"pä\\ss\0wörd\" 🧂\n";
		String encoded = this.encoder.encode(CharBuffer.wrap(password));
		assertThat(encoded).startsWith("{bcrypt}$2a$05$");
		assertThat(this.encoder.matches(CharBuffer.wrap(password), encoded)).isTrue();
		assertThat(this.encoder.matches(password.strip(), encoded)).isFalse();
		assertThat(this.encoder.upgradeEncoding(encoded)).isFalse();
	}

	@Test
	void anotherIdOrALowerCostNeedsAnUpgrade() {
		assertThat(this.encoder.upgradeEncoding(TestService.MD5)).isTrue();
		assertThat(this.encoder.upgradeEncoding("{bcrypt}" + new BCryptPasswordEncoder(4).encode("password"))).isTrue();
	}

	@ParameterizedTest
	@NullAndEmptySource
	void nullAndEmptyNeverMatchOrNeedAnUpgrade(String nothing) {
		assertThat(this.encoder.matches(nothing, "{noop}")).isFalse();
		assertThat(this.encoder.matches("password", nothing)).isFalse();
		assertThat(this.encoder.matches(nothing, nothing)).isFalse();
		assertThat(this.encoder.upgradeEncoding(nothing)).isFalse();
	}

	@Test
	void onlyNullEncodesToNull() {
		assertThat(this.encoder.encode(null)).isNull();
		String encoded = this.encoder.encode("");
		assertThat(encoded).startsWith("{bcrypt}");
		assertThat(this.encoder.matches("", encoded)).isFalse();
	}

	@Test
	void aDamagedValueIsAMismatchWithAWarning(CapturedOutput output) {
		assertThat(this.encoder.matches("hunter2", "{bcrypt}$2a$05$dXJ3SW6G7P50lGm")).isFalse();
		assertThat(this.encoder.upgradeEncoding("{bcrypt}$2a$05$dXJ3SW6G7P50lGm")).isFalse();
		assertThat(output).contains("A stored password is damaged").doesNotContain("hunter2", "dXJ3SW6G7P50lGm");
	}

	@ParameterizedTest
	@ValueSource(strings = { "hunter2", "{other}hunter2" })
	void anUnknownIdIsAnsweredAsByDelegatingPasswordEncoder(String stored) {
		for (PasswordEncoder either : List.of(this.encoder,
				PasswordEncoderFactories.createDelegatingPasswordEncoder())) {
			assertThatIllegalArgumentException().isThrownBy(() -> either.matches("hunter2", stored))
				.withMessageNotContaining("hunter2");
			assertThat(either.upgradeEncoding(stored)).isTrue();
		}
	}

	@Test
	void halfASurrogatePairIsNeverTakenForAnotherCharacter() {
		for (String other : List.of("a?", "a\ufffd", "a", "a\ud800")) {
			assertThat(this.encoder.matches("a\ud800", "{noop}" + other)).isFalse();
			assertThat(this.encoder.matches(other, "{noop}a\ud800")).isFalse();
		}
		assertThatIllegalArgumentException().isThrownBy(() -> this.encoder.encode("a\udc00"));
	}

	@ParameterizedTest
	@ValueSource(ints = { 73, 9_000, 100_000 })
	void tooLongAnInputIsNoOutage(int length) {
		String text = "x".repeat(length);
		assertThat(this.encoder.matches(text, TestService.MD5)).isFalse();
		assertThat(this.encoder.matches("password", "{noop}" + text)).isFalse();
		assertThatIllegalArgumentException().isThrownBy(() -> this.encoder.encode(text))
			.withMessageNotContaining("xxx");
	}

	@Test
	void everyMethodReportsAStoppedService(@TempDir Path folder) throws Exception {
		try (TestService stopped = TestService.of(folder, TestService.CONFIG)) {
			PasswordEncoder cutOff = new SaltmillPasswordEncoder(stopped.client());
			assertThat(cutOff.matches("password", TestService.MD5)).isTrue();
			stopped.stop();
			assertThatThrownBy(() -> cutOff.matches("password", TestService.MD5))
				.isInstanceOf(AuthenticationServiceException.class);
			assertThatThrownBy(() -> cutOff.encode("password")).isInstanceOf(AuthenticationServiceException.class);
			assertThatThrownBy(() -> cutOff.upgradeEncoding(TestService.MD5))
				.isInstanceOf(AuthenticationServiceException.class);
		}
	}

	@Test
	void itWorksWithoutBoot() throws Exception {
		URL[] jars = Stream
			.of(SaltmillClient.class, PasswordEncoder.class, Authentication.class, ClassUtils.class, Log.class)
			.map((type) -> type.getProtectionDomain().getCodeSource().getLocation())
			.toArray(URL[]::new);
		try (URLClassLoader loader = new URLClassLoader(jars, ClassLoader.getPlatformClassLoader())) {
			Class<?> clientType = loader.loadClass(SaltmillClient.class.getName());
			Object client = ReflectionTestUtils
				.invokeMethod(clientType.getMethod("builder", String.class).invoke(null, service.url()), "build");
			Object plain = loader.loadClass(SaltmillPasswordEncoder.class.getName())
				.getConstructor(clientType)
				.newInstance(client);
			assertThat(ReflectionTestUtils.<Boolean>invokeMethod(plain, "matches", "password", TestService.MD5))
				.isTrue();
		}
	}

}
