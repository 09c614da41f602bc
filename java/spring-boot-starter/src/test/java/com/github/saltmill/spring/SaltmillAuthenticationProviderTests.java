package com.github.saltmill.spring;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.security.authentication.AuthenticationProvider;
import org.springframework.security.authentication.AuthenticationServiceException;
import org.springframework.security.authentication.BadCredentialsException;
import org.springframework.security.authentication.InternalAuthenticationServiceException;
import org.springframework.security.authentication.ProviderManager;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.authentication.dao.DaoAuthenticationProvider;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.AuthenticationException;
import org.springframework.security.core.GrantedAuthority;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.core.userdetails.UserDetails;
import org.springframework.security.core.userdetails.UserDetailsService;
import org.springframework.security.provisioning.InMemoryUserDetailsManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

@ExtendWith(OutputCaptureExtension.class)
class SaltmillAuthenticationProviderTests {

	@AutoClose
	private static TestService service;

	private final InMemoryUserDetailsManager users = new InMemoryUserDetailsManager(ada(TestService.MD5).build());

	@BeforeAll
	static void start(@TempDir Path folder) throws Exception {
		service = TestService.withBreaches(folder);
	}

	private static User.UserBuilder ada(String stored) {
		return User.withUsername("ada").password(stored).roles("USER");
	}

	private static Authentication token(String name, String password) {
		UsernamePasswordAuthenticationToken token = UsernamePasswordAuthenticationToken.unauthenticated(name, password);
		token.setDetails("the details");
		return token;
	}

	private SaltmillAuthenticationProvider provider(SaltmillClient client) {
		SaltmillAuthenticationProvider provider = new SaltmillAuthenticationProvider(client, this.users);
		provider.setUserDetailsPasswordService(this.users);
		return provider;
	}

	private String stored() {
		return this.users.loadUserByUsername("ada").getPassword();
	}

	@Test
	void aRightPasswordLogsInAndIsUpgradedOnce() {
		AuthenticationProvider provider = provider(service.client());
		assertThat(provider.authenticate(token("ada", "password")).isAuthenticated()).isTrue();
		String upgraded = stored();
		assertThat(upgraded).startsWith("{bcrypt}");
		assertThat(provider.authenticate(token("ada", "password")).isAuthenticated()).isTrue();
		assertThat(stored()).isEqualTo(upgraded);
	}

	@Test
	void everyStatusAndPasswordEndsAsWithDaoAuthenticationProvider() {
		SaltmillClient client = service.client();
		DaoAuthenticationProvider dao = new DaoAuthenticationProvider(this.users);
		dao.setPasswordEncoder(new SaltmillPasswordEncoder(client));
		dao.setUserDetailsPasswordService(this.users);
		dao.setCompromisedPasswordChecker(new SaltmillCompromisedPasswordChecker(client));
		Set<Object> endings = new HashSet<>();
		for (int status = 0; status < 16; status++) {
			for (String right : List.of("password", TestService.BREACHED)) {
				UserDetails user = ada("{noop}" + right).accountLocked((status & 1) != 0)
					.disabled((status & 2) != 0)
					.accountExpired((status & 4) != 0)
					.credentialsExpired((status & 8) != 0)
					.build();
				for (Authentication token : List.of(token("ada", right), token("ada", "wrong"), token("ada", null),
						token("nobody", right), token(null, right))) {
					List<Object> expected = outcome(dao, user, token);
					assertThat(outcome(provider(client), user, token)).as("%s", user).isEqualTo(expected);
					endings.add(expected.get(0));
				}
			}
		}
		assertThat(endings).as("a log-in, four statuses, bad credentials and a breach").hasSize(7);
	}

	private List<Object> outcome(AuthenticationProvider provider, UserDetails user, Authentication token) {
		this.users.updateUser(user);
		try {
			Authentication result = provider.authenticate(token);
			return List.of(result.getClass(), result.getPrincipal(), result.getCredentials(), result.getDetails(),
					result.getAuthorities().stream().map(GrantedAuthority::getAuthority).toList(),
					stored().startsWith("{bcrypt}"));
		}
		catch (AuthenticationException ex) {
			return List.of(ex.getClass(), stored());
		}
	}

	@Test
	void everyRefusalCostsOneCall() throws IOException {
		this.users.createUser(ada(TestService.MD5).username("locked").accountLocked(true).build());
		this.users.createUser(ada("").username("empty").build());
		List<Authentication> tokens = List.of(token("nobody", "a"), token("ada", "a"), token("ada", null),
				token("ada", ""), token("ada", "a\ud800"), token("locked", "a"), token("empty", "a"));
		try (ScriptedServer server = new ScriptedServer(
				ScriptedServer.answer(200, "{\"authenticated\":false,\"compromised\":false}"))) {
			AuthenticationProvider provider = provider(server.client().build());
			for (Authentication token : tokens) {
				assertThatExceptionOfType(AuthenticationException.class).isThrownBy(() -> provider.authenticate(token));
			}
			assertThat(server.requests).hasSameSizeAs(tokens)
				.allMatch((request) -> request.startsWith("/v1/authenticate "));
			assertThat(server.requests.get(0)).contains("\"encoded\":null");
		}
	}

	@Test
	void anUnusablePasswordOrValueIsBadCredentials() {
		AuthenticationProvider provider = provider(service.client());
		for (String stored : List.of("{noop}a?", "{noop}a\ud800", "", "{bcrypt}$2a$05$cut")) {
			this.users.updateUser(ada(stored).build());
			for (Authentication token : List.of(token("ada", "a\ud800"), token("ada", ""),
					token("ada", "x".repeat(5000)), token("nobody", "x".repeat(5000)), token("ada", "wrong"))) {
				assertThatExceptionOfType(BadCredentialsException.class).isThrownBy(() -> provider.authenticate(token));
			}
		}
	}

	@Test
	void anIdThatTheServiceLacksIsNobodysWrongPassword() {
		this.users.updateUser(ada("{other}value").build());
		assertThatExceptionOfType(InternalAuthenticationServiceException.class)
			.isThrownBy(() -> provider(service.client()).authenticate(token("ada", "password")))
			.withMessageContaining("unknown_id");
	}

	@ParameterizedTest
	@ValueSource(strings = { "ada", "nobody" })
	void anOutageIsNotPassedToTheNextProvider(String name) throws IOException {
		try (ScriptedServer server = new ScriptedServer(ScriptedServer.answer(503, ""))) {
			AuthenticationProvider next = new DaoAuthenticationProvider((any) -> ada("{noop}password").build());
			ProviderManager manager = new ProviderManager(provider(server.client().retries(0).build()), next);
			assertThatExceptionOfType(AuthenticationServiceException.class)
				.isThrownBy(() -> manager.authenticate(token(name, "password")));
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "{\"authenticated\":true}", "{\"compromised\":false}",
			"{\"authenticated\":true,\"compromised\":0}" })
	void anAnswerThatLacksAFieldIsAnOutage(String body) throws IOException {
		try (ScriptedServer server = new ScriptedServer(ScriptedServer.answer(200, body))) {
			assertThatExceptionOfType(AuthenticationServiceException.class)
				.isThrownBy(() -> provider(server.client().build()).authenticate(token("ada", "password")));
		}
	}

	@Test
	void aFailedBreachCheckThatTheServiceAllowsIsLogged(@TempDir Path folder, CapturedOutput output) throws Exception {
		try (TestService blind = TestService.withBreaches(folder)) {
			Files.delete(folder.resolve("breached.txt"));
			assertThat(provider(blind.client()).authenticate(token("ada", "password")).isAuthenticated()).isTrue();
			assertThat(output).contains("A password was not checked for breaches");
		}
	}

	@Test
	void aPasswordThatCannotBeUpgradedStillLogsIn() {
		String beyondBcrypt = "x".repeat(80);
		this.users.updateUser(ada("{noop}" + beyondBcrypt).build());
		assertThat(provider(service.client()).authenticate(token("ada", beyondBcrypt)).isAuthenticated()).isTrue();
		assertThat(stored()).startsWith("{noop}");
	}

	@Test
	void aPasswordChangedDuringTheLogInIsKept() {
		SaltmillAuthenticationProvider provider = provider(service.client());
		provider.setPostAuthenticationChecks((user) -> this.users.updatePassword(user, "{noop}changed"));
		assertThat(provider.authenticate(token("ada", "password")).isAuthenticated()).isTrue();
		assertThat(stored()).isEqualTo("{noop}changed");
	}

	@Test
	void anUpgradeDoesNotWriteBackAnAccountsOldStatus() {
		SaltmillAuthenticationProvider provider = provider(service.client());
		provider
			.setPostAuthenticationChecks((user) -> this.users.updateUser(ada(TestService.MD5).disabled(true).build()));
		provider.setUserDetailsPasswordService((user, upgraded) -> {
			this.users.updateUser(User.withUserDetails(user).password(upgraded).build());
			return user;
		});
		provider.authenticate(token("ada", "password"));
		assertThat(stored()).startsWith("{bcrypt}");
		assertThat(this.users.loadUserByUsername("ada").isEnabled()).isFalse();
	}

	@Test
	void aStoreThatFailsNeitherFailsTheLogInNorLogsTheValue(CapturedOutput output) {
		SaltmillAuthenticationProvider provider = provider(service.client());
		provider.setUserDetailsPasswordService((user, upgraded) -> {
			throw new IllegalStateException("too long: " + upgraded);
		});
		assertThat(provider.authenticate(token("ada", "password")).isAuthenticated()).isTrue();
		assertThat(output).contains("An upgraded password was not stored").doesNotContain("$2a$");
	}

	@Test
	void aBrokenUserDetailsServiceIsAnOutage() {
		UserDetailsService failing = (name) -> {
			throw new IllegalStateException("no database");
		};
		for (UserDetailsService broken : List.of(failing, (name) -> null)) {
			assertThatExceptionOfType(InternalAuthenticationServiceException.class).isThrownBy(
					() -> new SaltmillAuthenticationProvider(service.client(), broken).authenticate(token("ada", "a")));
		}
	}

}
