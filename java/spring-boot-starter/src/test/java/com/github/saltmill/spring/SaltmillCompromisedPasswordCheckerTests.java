package com.github.saltmill.spring;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.security.authentication.AuthenticationServiceException;
import org.springframework.security.authentication.password.CompromisedPasswordChecker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

@ExtendWith(OutputCaptureExtension.class)
class SaltmillCompromisedPasswordCheckerTests {

	@TempDir
	Path folder;

	@Test
	void onlyABreachedPasswordIsCompromised() throws Exception {
		try (TestService service = TestService.withBreaches(this.folder)) {
			CompromisedPasswordChecker checker = new SaltmillCompromisedPasswordChecker(service.client());
			assertThat(checker.check(TestService.BREACHED).isCompromised()).isTrue();
			for (String password : Arrays.asList("password", "", null, TestService.BREACHED + "\ud800")) {
				assertThat(checker.check(password).isCompromised()).isFalse();
			}
		}
	}

	@Test
	void aFailedLookUpIsNeverClean() throws Exception {
		try (TestService service = TestService.withBreaches(this.folder)) {
			Files.delete(this.folder.resolve("breached.txt"));
			SaltmillClient client = SaltmillClient.builder(service.url()).retries(0).build();
			assertThatExceptionOfType(AuthenticationServiceException.class)
				.isThrownBy(() -> new SaltmillCompromisedPasswordChecker(client).check("password"))
				.withMessageContaining("503 unavailable");
		}
	}

	@Test
	void aServiceWithoutBreachDataIsWarnedOfOnce(CapturedOutput output) throws Exception {
		try (TestService service = TestService.of(this.folder, TestService.CONFIG)) {
			CompromisedPasswordChecker checker = new SaltmillCompromisedPasswordChecker(service.client());
			assertThat(checker.check("one").isCompromised()).isFalse();
			assertThat(checker.check("two").isCompromised()).isFalse();
			assertThat(output).containsOnlyOnce("Passwords are not checked for breaches");
		}
	}

}
