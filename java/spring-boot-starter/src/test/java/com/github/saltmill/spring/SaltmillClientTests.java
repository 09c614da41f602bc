package com.github.saltmill.spring;

import java.io.IOException;
import java.net.ProxySelector;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import org.assertj.core.util.Throwables;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.security.authentication.InternalAuthenticationServiceException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

class SaltmillClientTests {

	private static final HttpHandler MATCH = ScriptedServer.answer(200, "{\"matches\":true,\"added\":{\"later\":[1]}}");

	private static boolean matches(SaltmillClient.Builder client) {
		return new SaltmillPasswordEncoder(client.token("the-bearer-token").build()).matches("hunter2",
				"{noop}stored-value");
	}

	private static void assertOutage(SaltmillClient.Builder client, String message) {
		Throwable thrown = catchThrowable(() -> matches(client));
		assertThat(thrown).isInstanceOf(InternalAuthenticationServiceException.class).hasMessageContaining(message);
		assertThat(Throwables.getStackTrace(thrown)).doesNotContain("hunter2", "stored-value", "bearer-token");
	}

	@ParameterizedTest
	@ValueSource(ints = { 429, 502, 503, 504 })
	void aBusyAnswerIsRetried(int status) throws IOException {
		try (ScriptedServer server = new ScriptedServer(ScriptedServer.answer(status, "", "Retry-After", "soon"),
				MATCH)) {
			assertThat(matches(server.client())).isTrue();
			assertThat(server.requests).hasSize(2).containsOnly(server.requests.get(0));
		}
	}

	@Test
	void aDroppedConnectionIsRetried() throws IOException {
		try (ScriptedServer server = new ScriptedServer(HttpExchange::close, MATCH)) {
			assertThat(matches(server.client())).isTrue();
		}
	}

	@Test
	void retriesAreBounded() throws IOException {
		String problem = "{\"code\":\"overloaded\",\"detail\":\"the queue is full\"}";
		try (ScriptedServer server = new ScriptedServer(ScriptedServer.answer(503, problem))) {
			assertOutage(server.client(), "503 overloaded: the queue is full");
			assertThat(server.requests).hasSize(3);
			assertOutage(server.client().retries(0), "503");
			assertThat(server.requests).hasSize(4);
		}
	}

	@Test
	void aRetryComesNoSoonerThanRetryAfter() throws IOException {
		List<Long> times = new CopyOnWriteArrayList<>();
		UnaryOperator<HttpHandler> timed = (step) -> (exchange) -> {
			times.add(System.nanoTime());
			step.handle(exchange);
		};
		HttpHandler busy = ScriptedServer.answer(503, "", "Retry-After", "1");
		try (ScriptedServer server = new ScriptedServer(timed.apply(busy), timed.apply(MATCH))) {
			assertThat(matches(server.client())).isTrue();
			assertThat(Duration.ofNanos(times.get(1) - times.get(0))).isGreaterThanOrEqualTo(Duration.ofSeconds(1));
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "3600", "999999999999999999", "Fri, 31 Dec 9999 23:59:59 GMT" })
	void aRetryAfterBeyondTheTimeoutEndsTheCall(String wait) throws IOException {
		try (ScriptedServer server = new ScriptedServer(ScriptedServer.answer(503, "", "Retry-After", wait), MATCH)) {
			assertOutage(server.client(), "503");
		}
	}

	@ParameterizedTest
	@ValueSource(ints = { 201, 301, 307, 308, 400, 401, 404, 413, 422, 500 })
	void anotherStatusIsNeitherAVerdictNorRetriedNorFollowed(int status) throws IOException {
		HttpHandler other = ScriptedServer.answer(status, "{\"matches\":true}", "Location", "/elsewhere");
		try (ScriptedServer server = new ScriptedServer(other, MATCH)) {
			assertOutage(server.client(), "answered " + status);
			assertThat(server.requests).hasSize(1);
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "", "{}", "<html>hunter2</html>", "{\"matches\":\"true\"}", "{\"matches\":null}",
			"{\"matches\":1}", "{\"inner\":{\"matches\":true}}", "{\"matches\":true" })
	void anAnswerWithoutItsVerdictIsAnOutage(String body) throws IOException {
		try (ScriptedServer server = new ScriptedServer(ScriptedServer.answer(200, body))) {
			assertOutage(server.client(), "no usable 'matches'");
		}
	}

	@Test
	void aServerThatStallsBeforeOrAfterItsHeadersTimesOut() throws IOException {
		HttpHandler silent = HttpExchange::getRequestURI;
		HttpHandler halfway = (exchange) -> {
			exchange.sendResponseHeaders(200, 100);
			exchange.getResponseBody().write('{');
			exchange.getResponseBody().flush();
		};
		for (HttpHandler stall : List.of(silent, halfway)) {
			try (ScriptedServer server = new ScriptedServer(stall)) {
				assertOutage(server.client().timeout(Duration.ofMillis(300)), "No answer");
			}
		}
	}

	@Test
	void anAnswerIsBoundedInSize() throws IOException {
		try (ScriptedServer server = new ScriptedServer(
				ScriptedServer.answer(200, " ".repeat(9 << 20) + "{\"matches\":true}"))) {
			assertOutage(server.client().retries(0), "No answer");
		}
	}

	@Test
	void theJvmsProxyIsNotUsed() throws IOException {
		ProxySelector usual = ProxySelector.getDefault();
		try (ScriptedServer proxy = new ScriptedServer(MATCH); ScriptedServer server = new ScriptedServer(MATCH)) {
			ProxySelector.setDefault(ProxySelector.of(proxy.address()));
			assertThat(matches(server.client())).isTrue();
			assertThat(proxy.requests).isEmpty();
		}
		finally {
			ProxySelector.setDefault(usual);
		}
	}

	@Test
	void anInterruptEndsTheCallAndIsKept() throws IOException {
		try (ScriptedServer server = new ScriptedServer(HttpExchange::getRequestURI)) {
			Thread.currentThread().interrupt();
			assertOutage(server.client(), "Interrupted");
			assertThat(Thread.interrupted()).isTrue();
		}
	}

	@Test
	void theUrlMayHaveAPath() throws IOException {
		try (ScriptedServer server = new ScriptedServer(MATCH)) {
			assertThat(matches(SaltmillClient.builder(server.url() + "/saltmill/ "))).isTrue();
			assertThat(server.requests.get(0)).startsWith("/saltmill/v1/matches ");
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "", "localhost:8470", "unix:/run/secret.sock", "http://me:secret@localhost",
			"http://localhost?secret", "http://localhost/a secret", "http://local_secret", "http://localhost:99999" })
	void aBadUrlIsRefusedUnquoted(String url) {
		assertThatIllegalArgumentException().isThrownBy(() -> SaltmillClient.builder(url))
			.withMessageNotContaining("secret");
	}

	@Test
	void aBadTokenIsRefusedUnquoted() {
		assertThatIllegalArgumentException()
			.isThrownBy(() -> SaltmillClient.builder("http://localhost").token("secret\nsecret"))
			.withMessageNotContaining("secret");
	}

}
