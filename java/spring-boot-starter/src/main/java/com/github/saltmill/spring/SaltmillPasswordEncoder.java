package com.github.saltmill.spring;

import java.util.Map;
import java.util.UUID;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.security.crypto.password.PasswordEncoder;
import org.springframework.util.Assert;

/**
 * A {@link PasswordEncoder} that takes the place of {@code DelegatingPasswordEncoder}: it
 * reads and writes {@code {id}value} with the ids that a Saltmill service has. Each
 * method throws
 * {@link org.springframework.security.authentication.AuthenticationServiceException} if
 * the service gives no answer.
 */
public final class SaltmillPasswordEncoder implements PasswordEncoder {

	private static final Log logger = LogFactory.getLog(SaltmillPasswordEncoder.class);

	private final SaltmillClient client;

	public SaltmillPasswordEncoder(SaltmillClient client) {
		Assert.notNull(client, "client cannot be null");
		this.client = client;
	}

	/**
	 * Encodes with the service's id for encode. Null gives null, and an empty password
	 * gives a value that nothing matches.
	 * @throws IllegalArgumentException if the password is too long, or has half a
	 * surrogate pair
	 */
	@Override
	public @Nullable String encode(@Nullable CharSequence rawPassword) {
		if (rawPassword == null) {
			return null;
		}
		Assert.isTrue(SaltmillClient.canSend(rawPassword), "The password has half a surrogate pair");
		// The interface promises a value for an empty password, and that it never
		// matches.
		String password = rawPassword.isEmpty() ? UUID.randomUUID().toString() : rawPassword.toString();
		Answer answer = this.client.post("/v1/encode", Map.of("password", password));
		Assert.isTrue(!answer.isTooLong() && !answer.isProblem("invalid_password"), answer::describe);
		return answer.text("encoded");
	}

	/**
	 * Never true if either argument is null, empty, too long or not Unicode, or if the
	 * stored value is damaged.
	 * @throws IllegalArgumentException if the value has no id that the service knows, as
	 * {@code DelegatingPasswordEncoder} does
	 */
	@Override
	public boolean matches(@Nullable CharSequence rawPassword, @Nullable String encodedPassword) {
		if (rawPassword == null || encodedPassword == null || !isUsable(rawPassword) || !isUsable(encodedPassword)) {
			return false;
		}
		Answer answer = this.client.post("/v1/matches",
				Map.of("password", rawPassword.toString(), "encoded", encodedPassword));
		Assert.isTrue(!answer.isProblem("unknown_id"), answer::describe);
		if (answer.isProblem("malformed")) {
			logger.warn("A stored password is damaged. " + answer.describe());
			return false;
		}
		return !answer.isTooLong() && answer.flag("matches");
	}

	@Override
	public boolean upgradeEncoding(@Nullable String encodedPassword) {
		if (encodedPassword == null || !isUsable(encodedPassword)) {
			return false;
		}
		Answer answer = this.client.post("/v1/inspect", Map.of("encoded", encodedPassword));
		if (answer.isTooLong() || answer.isProblem("malformed")) {
			return false;
		}
		return answer.isProblem("unknown_id") || answer.flag("needs_upgrade");
	}

	private static boolean isUsable(CharSequence text) {
		return !text.isEmpty() && SaltmillClient.canSend(text);
	}

}
