package com.github.saltmill.bridge;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.EOFException;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;

/**
 * The lines between the bridge and the jvm plugin, on standard input and output. A line is fields of UTF-8, each in
 * base64, with spaces between them. Its first field numbers the call.
 *
 * <p>The JVM, native code and logging libraries can write to standard output too. So a reply starts with a random mark,
 * the first line of input, which no password that is echoed there can imitate.
 */
final class Wire {

	private final BufferedReader in = new BufferedReader(new InputStreamReader(new FileInputStream(FileDescriptor.in), US_ASCII));

	private final OutputStream out = new FileOutputStream(FileDescriptor.out);

	private final String mark;

	Wire() throws IOException {
		this.mark = line();
	}

	List<String> read() throws IOException {
		List<String> fields = new ArrayList<>();
		for (String field : line().split(" ", -1)) {
			fields.add(new String(Base64.getDecoder().decode(field), UTF_8));
		}
		return fields;
	}

	void answer(String call, String result) throws IOException {
		write(call, "ok", result, "");
	}

	void refuse(String call, Refusal refusal) throws IOException {
		write(call, refusal.code(), refusal.reason(), refusal.quote());
	}

	private String line() throws IOException {
		String line = this.in.readLine();
		if (line == null) {
			throw new EOFException();
		}
		return line;
	}

	private synchronized void write(String... fields) throws IOException {
		StringBuilder line = new StringBuilder("\n").append(this.mark);
		for (String field : fields) {
			line.append(' ').append(Base64.getEncoder().encodeToString(field.getBytes(UTF_8)));
		}
		// One write, so that nothing else lands within it.
		this.out.write(line.append('\n').toString().getBytes(US_ASCII));
	}

}
