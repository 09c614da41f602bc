package com.github.saltmill.spring;

import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.security.authentication.password.CompromisedPasswordChecker;
import org.springframework.security.authentication.password.CompromisedPasswordDecision;
import org.springframework.util.Assert;

/**
 * Looks a password up in the breach data of a Saltmill service. A look-up that fails
 * throws
 * {@link org.springframework.security.authentication.AuthenticationServiceException}.
 * <p>
 * A service that is configured with no breach data finds no password compromised, as in
 * its own log-in flow, and a warning says so. Spring Security hands this bean to its
 * default provider, so throwing would refuse every log-in.
 */
public final class SaltmillCompromisedPasswordChecker implements CompromisedPasswordChecker {

	private static final Log logger = LogFactory.getLog(SaltmillCompromisedPasswordChecker.class);

	private final SaltmillClient client;

	private final AtomicBoolean warned = new AtomicBoolean();

	public SaltmillCompromisedPasswordChecker(SaltmillClient client) {
		Assert.notNull(client, "client cannot be null");
		this.client = client;
	}

	@Override
	public CompromisedPasswordDecision check(@Nullable String password) {
		if (password == null || !SaltmillClient.canSend(password)) {
			return new CompromisedPasswordDecision(false);
		}
		Answer answer = this.client.post("/v1/compromised", Map.of("password", password));
		if (answer.isProblem("unsupported")) {
			if (!this.warned.getAndSet(true)) {
				logger.warn("Passwords are not checked for breaches. " + answer.describe());
			}
			return new CompromisedPasswordDecision(false);
		}
		boolean compromised = answer.flag("compromised");
		this.warned.set(false);
		return new CompromisedPasswordDecision(compromised);
	}

}
