package com.github.saltmill.spring;

import java.io.IOException;
import java.nio.file.Path;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.security.authentication.AuthenticationProvider;
import org.springframework.security.authentication.AuthenticationServiceException;
import org.springframework.security.authentication.TestingAuthenticationProvider;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.authentication.password.CompromisedPasswordChecker;
import org.springframework.security.authentication.password.CompromisedPasswordDecision;
import org.springframework.security.authentication.password.CompromisedPasswordException;
import org.springframework.security.config.annotation.authentication.configuration.AuthenticationConfiguration;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.core.userdetails.UserDetailsService;
import org.springframework.security.crypto.factory.PasswordEncoderFactories;
import org.springframework.security.crypto.password.PasswordEncoder;
import org.springframework.security.provisioning.InMemoryUserDetailsManager;
import org.springframework.test.util.ReflectionTestUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class SaltmillAutoConfigurationTests {

	@AutoClose
	private static TestService service;

	private final InMemoryUserDetailsManager users = new InMemoryUserDetailsManager(
			User.withUsername("ada").password(TestService.MD5).build());

	private final ApplicationContextRunner unset = new ApplicationContextRunner()
		.withConfiguration(AutoConfigurations.of(SaltmillAutoConfiguration.class));

	private final ApplicationContextRunner runner = this.unset.withPropertyValues("saltmill.url=" + service.url());

	private final ApplicationContextRunner withUsers = this.runner
		.withUserConfiguration(AuthenticationConfiguration.class)
		.withBean(InMemoryUserDetailsManager.class, () -> this.users);

	@BeforeAll
	static void start(@TempDir Path folder) throws Exception {
		service = TestService.of(folder, TestService.CONFIG);
	}

	private static Authentication logIn(ApplicationContext context) throws Exception {
		return context.getBean(AuthenticationConfiguration.class)
			.getAuthenticationManager()
			.authenticate(UsernamePasswordAuthenticationToken.unauthenticated("ada", "password"));
	}

	/** By name, since the type differs between Boot 3 and Boot 4. */
	static String health(ApplicationContext context) {
		return ReflectionTestUtils.invokeMethod(context.getBean("saltmillHealthIndicator"), "health").toString();
	}

	@Test
	void withoutTheUrlThereIsNothing() {
		this.unset.run((context) -> assertThat(context).doesNotHaveBean(SaltmillClient.class)
			.doesNotHaveBean(PasswordEncoder.class));
	}

	@Test
	void theUrlGivesAnEncoderACheckerAndAHealthIndicator() {
		this.runner.run((context) -> {
			assertThat(context.getBean(PasswordEncoder.class).matches("password", TestService.MD5)).isTrue();
			assertThat(context).hasSingleBean(CompromisedPasswordChecker.class)
				.doesNotHaveBean(AuthenticationProvider.class);
			assertThat(health(context)).isEqualTo("UP {idForEncode=bcrypt}");
		});
	}

	@Test
	void springSecurityLogsInThroughTheProvider() {
		this.withUsers.run((context) -> {
			assertThat(context).hasSingleBean(SaltmillAuthenticationProvider.class);
			assertThat(logIn(context).isAuthenticated()).isTrue();
			assertThat(this.users.loadUserByUsername("ada").getPassword()).startsWith("{bcrypt}$2a$05$");
		});
	}

	@Test
	void theApplicationsEncoderIsNotBypassed() {
		this.withUsers.withBean(PasswordEncoder.class, PasswordEncoderFactories::createDelegatingPasswordEncoder)
			.run((context) -> {
				assertThat(context).hasSingleBean(PasswordEncoder.class).doesNotHaveBean(AuthenticationProvider.class);
				assertThat(logIn(context).isAuthenticated()).isTrue();
				assertThat(this.users.loadUserByUsername("ada").getPassword()).startsWith("{bcrypt}$2a$10$");
			});
	}

	@Test
	void theApplicationsCheckerIsNotBypassed() {
		this.withUsers
			.withBean(CompromisedPasswordChecker.class, () -> (password) -> new CompromisedPasswordDecision(true))
			.run((context) -> {
				assertThat(context).hasSingleBean(CompromisedPasswordChecker.class)
					.hasSingleBean(AuthenticationProvider.class);
				assertThatExceptionOfType(CompromisedPasswordException.class).isThrownBy(() -> logIn(context));
			});
	}

	@Test
	void theApplicationsProviderIsTheOnlyOne() {
		this.withUsers.withBean(TestingAuthenticationProvider.class)
			.run((context) -> assertThat(context).hasSingleBean(AuthenticationProvider.class));
	}

	@Test
	void aPrimaryUserDetailsServiceAmongSeveralGetsNoProvider() {
		this.withUsers
			.withBean("staff", UserDetailsService.class, () -> (name) -> null, (bean) -> bean.setPrimary(true))
			.run((context) -> assertThat(context).doesNotHaveBean(AuthenticationProvider.class));
	}

	@Test
	void theHealthIndicatorCanBeReplacedOrTurnedOff() {
		this.runner.withBean("saltmillHealthIndicator", String.class, () -> "ours")
			.run((context) -> assertThat(context).getBean("saltmillHealthIndicator").isEqualTo("ours"));
		this.runner.withPropertyValues("management.health.saltmill.enabled=false")
			.run((context) -> assertThat(context).doesNotHaveBean("saltmillHealthIndicator"));
	}

	@Test
	void theActuatorIsOptional() {
		this.runner
			.withClassLoader(
					new FilteredClassLoader("org.springframework.boot.health", "org.springframework.boot.actuate"))
			.run((context) -> assertThat(context).hasSingleBean(PasswordEncoder.class)
				.doesNotHaveBean("saltmillHealthIndicator"));
	}

	@Test
	void anOutageFailsTheHealthCheckAndCallsButNotTheStart() throws IOException {
		try (ScriptedServer server = new ScriptedServer(ScriptedServer.answer(503, ""))) {
			this.withUsers.withPropertyValues("saltmill.url=" + server.url(), "saltmill.retries=1").run((context) -> {
				assertThat(server.requests).isEmpty();
				assertThat(health(context)).startsWith("DOWN");
				assertThatExceptionOfType(AuthenticationServiceException.class).isThrownBy(() -> logIn(context));
				assertThat(server.requests).as("one probe, one call and its retry").hasSize(3);
			});
		}
	}

	@ParameterizedTest
	@CsvSource({ "url=, URL", "timeout=0s, Saltmill timeout", "connect-timeout=-1s, connect timeout",
			"retries=-1, retries" })
	void aBadPropertyFailsTheStart(String property, String message) {
		this.runner.withPropertyValues("saltmill." + property)
			.run((context) -> assertThat(context).getFailure().rootCause().hasMessageContaining(message));
	}

	@Test
	void noBeanPrintsTheToken() {
		this.withUsers.withPropertyValues("saltmill.token=the-bearer-token").run((context) -> {
			for (String name : context.getBeanDefinitionNames()) {
				assertThat(context.getBean(name).toString()).doesNotContain("the-bearer-token");
			}
		});
	}

}
