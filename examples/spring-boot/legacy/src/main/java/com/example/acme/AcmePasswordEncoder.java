package com.example.acme;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/**
 * Stands for the class that a company wrote long ago, and knows nothing of Saltmill. A
 * value is {@code salt!hex}, where the hash is of the salt and the reversed password. Do
 * not imitate it.
 */
public final class AcmePasswordEncoder {

	public boolean matches(CharSequence rawPassword, String encodedPassword) {
		String salt = encodedPassword.substring(0, encodedPassword.indexOf('!') + 1);
		String expected = salt + hash(salt + new StringBuilder(rawPassword).reverse());
		return MessageDigest.isEqual(expected.getBytes(StandardCharsets.UTF_8),
				encodedPassword.getBytes(StandardCharsets.UTF_8));
	}

	private static String hash(String text) {
		try {
			return HexFormat.of()
				.formatHex(MessageDigest.getInstance("SHA-256").digest(text.getBytes(StandardCharsets.UTF_16BE)));
		}
		catch (NoSuchAlgorithmException ex) {
			throw new IllegalStateException(ex);
		}
	}

}
