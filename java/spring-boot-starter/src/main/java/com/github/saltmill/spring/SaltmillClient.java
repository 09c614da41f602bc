package com.github.saltmill.spring;

import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;

import org.jspecify.annotations.Nullable;

import org.springframework.security.authentication.InternalAuthenticationServiceException;
import org.springframework.util.Assert;
import org.springframework.util.StringUtils;

/**
 * The connection to a Saltmill service, to be shared by the other classes of this
 * package. It is thread-safe. It uses no proxy and follows no redirect, so a password
 * goes to the given URL and nowhere else.
 * <p>
 * A call that gets no answer throws {@link InternalAuthenticationServiceException}. That
 * is the one kind of {@code AuthenticationServiceException} after which a
 * {@code ProviderManager} asks no other provider, whose "bad credentials" would hide the
 * outage.
 */
public final class SaltmillClient {

	/** The service's own 503, and what a load balancer says in its place. */
	private static final Set<Integer> TRANSIENT_STATUSES = Set.of(429, 502, 503, 504);

	private final String url;

	private final @Nullable String token;

	private final Duration connectTimeout;

	private final Duration timeout;

	private final int retries;

	private volatile HttpClient http;

	private SaltmillClient(Builder builder) {
		this.url = builder.url;
		this.token = builder.token;
		this.connectTimeout = builder.connectTimeout;
		this.timeout = builder.timeout;
		this.retries = builder.retries;
		this.http = httpBuilder().build();
		if (builder.sslContext != null) {
			useTls(builder.sslContext, builder.sslContext.getDefaultSSLParameters());
		}
	}

	/**
	 * Begins a client. Nothing is sent until it is first used.
	 * @param url where the service listens, such as
	 * {@code https://saltmill.internal:8470}; it may have a path
	 * @return a builder
	 */
	public static Builder builder(String url) {
		return new Builder(url);
	}

	/**
	 * Whether UTF-8 can hold the text. Replacing half a surrogate pair would make two
	 * passwords one.
	 */
	static boolean canSend(CharSequence text) {
		return StandardCharsets.UTF_8.newEncoder().canEncode(text.toString());
	}

	/** Makes later calls with this key material. Calls in flight finish with the old. */
	void useTls(SSLContext context, SSLParameters parameters) {
		Assert.isTrue(StringUtils.startsWithIgnoreCase(this.url, "https:"),
				"TLS is set up, but the Saltmill URL is not https");
		this.http = httpBuilder().sslContext(context).sslParameters(parameters).build();
	}

	private HttpClient.Builder httpBuilder() {
		return HttpClient.newBuilder()
			.version(HttpClient.Version.HTTP_1_1)
			.proxy(HttpClient.Builder.NO_PROXY)
			.followRedirects(HttpClient.Redirect.NEVER)
			.connectTimeout(this.connectTimeout);
	}

	/** Asks once, with no retry, as a probe should. */
	Answer get(String route) {
		return call(request(route), 0);
	}

	/** No route changes anything, so a POST is safe to retry. */
	Answer post(String route, Map<String, ?> members) {
		HttpRequest.Builder request = request(route).header("Content-Type", "application/json");
		return call(request.POST(BodyPublishers.ofString(Json.write(members))), this.retries);
	}

	private HttpRequest.Builder request(String route) {
		HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(this.url + route));
		return (this.token != null) ? request.header("Authorization", "Bearer " + this.token) : request;
	}

	private Answer call(HttpRequest.Builder request, int retries) {
		long deadline = System.nanoTime() + this.timeout.toNanos();
		try {
			for (int attempt = 0;; attempt++) {
				try {
					HttpResponse<String> response = this.http.send(request.timeout(until(deadline)).build(),
							(head) -> new BoundedBody(until(deadline)));
					if (attempt == retries || !TRANSIENT_STATUSES.contains(response.statusCode())
							|| !pause(retryAfter(response).plus(backOff(attempt)), deadline)) {
						return new Answer(response.statusCode(), response.body());
					}
				}
				// The JDK reports a garbled Content-Length as an illegal argument.
				catch (IOException | IllegalArgumentException ex) {
					if (attempt == retries || !pause(backOff(attempt), deadline)) {
						throw new InternalAuthenticationServiceException(
								"No answer from Saltmill at " + this.url + ": " + ex, ex);
					}
				}
			}
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new InternalAuthenticationServiceException("Interrupted while waiting for Saltmill", ex);
		}
	}

	private static Duration until(long deadline) {
		return Duration.ofNanos(Math.max(1, deadline - System.nanoTime()));
	}

	/** Waits, unless that would leave no time for another attempt. */
	private static boolean pause(Duration wait, long deadline) throws InterruptedException {
		if (wait.compareTo(until(deadline)) >= 0) {
			return false;
		}
		TimeUnit.NANOSECONDS.sleep(wait.toNanos());
		return true;
	}

	/**
	 * Random, so that callers who were turned away together do not come back together.
	 */
	private static Duration backOff(int attempt) {
		return Duration.ofMillis(ThreadLocalRandom.current().nextLong(50, 100) << Math.min(attempt, 5));
	}

	private static Duration retryAfter(HttpResponse<?> response) {
		String value = response.headers().firstValue("Retry-After").orElse("0");
		if (value.matches("\\d{1,18}")) {
			return Duration.ofSeconds(Long.parseLong(value));
		}
		try {
			Duration wait = Duration.between(Instant.now(),
					ZonedDateTime.parse(value, DateTimeFormatter.RFC_1123_DATE_TIME));
			return wait.isNegative() ? Duration.ZERO : wait;
		}
		catch (DateTimeParseException ex) {
			return Duration.ZERO;
		}
	}

	/** Builds a {@link SaltmillClient}. Its errors never quote a URL or a token. */
	public static final class Builder {

		private final String url;

		private @Nullable String token;

		private @Nullable SSLContext sslContext;

		private Duration connectTimeout = Duration.ofSeconds(2);

		private Duration timeout = Duration.ofSeconds(15);

		private int retries = 2;

		private Builder(String url) {
			Assert.isTrue(url != null && isServiceUrl(url.strip()),
					"The Saltmill URL must be like https://host:8470, with no user, query or '_' in the host");
			this.url = StringUtils.trimTrailingCharacter(url.strip(), '/');
		}

		private static boolean isServiceUrl(String url) {
			try {
				URI uri = new URI(url);
				return url.matches("(?i)https?://[^@?#]+") && uri.getHost() != null && uri.getPort() <= 65535;
			}
			catch (URISyntaxException ex) {
				return false;
			}
		}

		/**
		 * Sets the bearer token.
		 * @param token the token, or {@code null} or blank for none
		 * @return this builder
		 */
		public Builder token(@Nullable String token) {
			this.token = (token == null || token.isBlank()) ? null : token.strip();
			// The JDK would refuse it too, but quotes the header.
			Assert.isTrue(this.token == null || this.token.matches("[!-~]+"),
					"The Saltmill token must be one word of printable ASCII");
			return this;
		}

		/**
		 * Sets whom to trust, and the client certificate. The default is the JVM's.
		 * @param sslContext the context for an {@code https} URL
		 * @return this builder
		 */
		public Builder sslContext(SSLContext sslContext) {
			Assert.notNull(sslContext, "sslContext cannot be null");
			this.sslContext = sslContext;
			return this;
		}

		/**
		 * Sets how long one attempt may take to connect. The default is 2 seconds.
		 * @param connectTimeout a positive time
		 * @return this builder
		 */
		public Builder connectTimeout(Duration connectTimeout) {
			Assert.isTrue(connectTimeout.compareTo(Duration.ZERO) > 0, "The Saltmill connect timeout must be positive");
			this.connectTimeout = connectTimeout;
			return this;
		}

		/**
		 * Sets how long a call may take, with all of its retries. The default is 15
		 * seconds.
		 * @param timeout a positive time
		 * @return this builder
		 */
		public Builder timeout(Duration timeout) {
			Assert.isTrue(timeout.compareTo(Duration.ZERO) > 0, "The Saltmill timeout must be positive");
			this.timeout = timeout;
			return this;
		}

		/**
		 * Sets how often a call is repeated after a network failure or the status 429,
		 * 502, 503 or 504. Each retry waits for as long as {@code Retry-After} asks. The
		 * default is 2.
		 * @param retries zero or more
		 * @return this builder
		 */
		public Builder retries(int retries) {
			Assert.isTrue(retries >= 0, "The Saltmill retries cannot be negative");
			this.retries = retries;
			return this;
		}

		public SaltmillClient build() {
			return new SaltmillClient(this);
		}

	}

}
