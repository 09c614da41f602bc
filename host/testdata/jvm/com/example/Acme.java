package com.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Base64;
import java.util.UUID;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;

import javax.crypto.Cipher;

/** A made-up encoder that knows nothing of Spring. It obeys a password that begins with "!". */
public class Acme {

	private final CyclicBarrier pair = new CyclicBarrier(2);

	private final String pepper;

	private String made;

	public Acme() throws IOException {
		this(resource("/pepper.txt"));
	}

	public Acme(String pepper) {
		System.out.println("the pepper is " + pepper);
		if (pepper.startsWith("bad")) {
			throw new IllegalStateException("cannot use the key " + pepper.substring(0, Math.min(pepper.length(), 14)));
		}
		this.pepper = pepper;
		this.made = "String";
	}

	public Acme(CharSequence pepper) {
		throw new AssertionError("String is the closer type");
	}

	Acme(int rounds, long seed, double share, boolean strict, TimeUnit unit, char[] key, byte[] bytes) {
		this("");
		this.made = Arrays.asList(rounds, seed, share, strict, unit, new String(key), Arrays.toString(bytes)).toString();
	}

	public Acme(int first, long second) {
		this("");
	}

	public Acme(long first, int second) {
		this("");
	}

	/** Returns an instance of a class that is not public. */
	public static Object forTenant(String name) {
		return new Acme(name) {
		};
	}

	public static Object fromKeyFile(String path) throws IOException {
		return new Acme(new String(Files.readAllBytes(Paths.get(path)), UTF_8));
	}

	private static String resource(String name) throws IOException {
		InputStream in = Acme.class.getResourceAsStream(name);
		return in == null ? "" : new BufferedReader(new InputStreamReader(in, UTF_8)).readLine();
	}

	public void setRounds(int rounds) {
		this.made += " rounds=" + rounds;
	}

	public void afterPropertiesSet() {
		this.made += " ready";
	}

	public String encode(CharSequence password) throws Exception {
		String text = password.toString();
		return text.startsWith("!") ? obey(text.substring(1).split(" ", 2)) : hash(UUID.randomUUID().toString(), password);
	}

	public boolean matches(CharSequence password, String encoded) throws Exception {
		if (encoded.startsWith("!")) {
			return obey(encoded.substring(1), password.toString()).isEmpty();
		}
		return password.charAt(0) != '!'
				&& hash(encoded.substring(0, encoded.indexOf('$')), password).equals(encoded);
	}

	private String hash(String salt, CharSequence password) throws GeneralSecurityException {
		byte[] digest = MessageDigest.getInstance("SHA-256").digest((this.pepper + salt + password).getBytes(UTF_8));
		return salt + "$" + Base64.getEncoder().encodeToString(digest);
	}

	private String obey(String... order) throws Exception {
		switch (order[0]) {
			case "made":
				return this.made;
			case "property":
				return System.getProperty(order[1]);
			case "heap":
				return String.valueOf(Runtime.getRuntime().maxMemory() >> 20);
			case "swell":
				return String.valueOf(new long[1 << 27].length);
			case "temporary":
				return File.createTempFile("acme", null).getParent();
			case "read":
				return new String(Files.readAllBytes(Paths.get(order[1])), UTF_8);
			case "cipher":
				return String.valueOf(Cipher.getMaxAllowedKeyLength("AES"));
			case "meet":
				this.pair.await(1, TimeUnit.MINUTES);
				return "met";
			case "thread":
				return Thread.currentThread().getName();
			case "late":
				return Late.answer();
			case "print":
				System.out.println(order[1]);
				System.err.println(order[1]);
				new FileOutputStream(FileDescriptor.out).write(order[1].getBytes(UTF_8));
				new FileOutputStream(FileDescriptor.err).write(order[1].getBytes(UTF_8));
				return "printed " + System.in.read();
			case "refuse":
				throw new IllegalArgumentException(order[1]);
			default:
				throw new IllegalStateException(order[1], new ArithmeticException(order[1]));
		}
	}

	/** It is loaded only when it is first used. */
	static final class Late {

		static String answer() {
			return "loaded";
		}

	}

}
