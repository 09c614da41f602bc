package com.github.saltmill.bridge;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.invoke.MethodType;
import java.lang.reflect.Executable;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** A value from the configuration, on its way to a constructor, a factory or a setter. */
final class Argument {

	private final String kind;

	private final String text;

	/** What it can be passed as, with the closest type first. */
	private final List<Object> forms = new ArrayList<>();

	Argument(String kind, String text) {
		this.kind = kind;
		this.text = text;
		switch (kind) {
			case "integer":
				BigInteger number = new BigInteger(text);
				if (number.bitLength() < Integer.SIZE) {
					this.forms.add(number.intValue());
				}
				this.forms.add(number.longValue());
				if (number.bitLength() < Short.SIZE) {
					this.forms.add(number.shortValue());
				}
				this.forms.add(number.doubleValue());
				break;
			case "float":
				this.forms.add(Double.valueOf(text));
				this.forms.add(Float.valueOf(text));
				break;
			case "boolean":
				this.forms.add(Boolean.valueOf(text));
				break;
			case "bytes":
				this.forms.add(Base64.getDecoder().decode(text));
				break;
			default:
				this.forms.add(text);
				this.forms.add(text.toCharArray());
				this.forms.add(text.getBytes(UTF_8));
		}
	}

	/** Returns the candidate that the arguments fit best. A tie is refused, since overloads may hash differently. */
	static <T extends Executable> T choose(String what, List<T> candidates, List<Argument> arguments) throws Refusal {
		if (candidates.isEmpty()) {
			throw new Refusal("the class has no " + what);
		}
		int least = candidates.stream().mapToInt((each) -> distance(each, arguments)).min().orElse(Integer.MAX_VALUE);
		List<T> best = candidates.stream().filter((each) -> distance(each, arguments) == least).collect(Collectors.toList());
		String given = arguments.stream().map((argument) -> argument.kind).collect(Collectors.joining(", ", "(", ")"));
		if (least == Integer.MAX_VALUE) {
			throw new Refusal("no " + what + " takes " + given + ": the class has " + signatures(candidates));
		}
		if (best.size() > 1) {
			throw new Refusal("more than one " + what + " takes " + given + ": " + signatures(best));
		}
		best.get(0).setAccessible(true);
		return best.get(0);
	}

	/** Returns the values to call {@code chosen} with. */
	static Object[] convert(Executable chosen, List<Argument> arguments) {
		Object[] values = new Object[arguments.size()];
		for (int i = 0; i < values.length; i++) {
			values[i] = arguments.get(i).as(chosen.getParameterTypes()[i]).orElseThrow(IllegalStateException::new);
		}
		return values;
	}

	private static int distance(Executable candidate, List<Argument> arguments) {
		Class<?>[] types = candidate.getParameterTypes();
		if (types.length != arguments.size()) {
			return Integer.MAX_VALUE;
		}
		int distance = 0;
		for (int i = 0; i < types.length; i++) {
			Argument argument = arguments.get(i);
			Optional<Object> form = argument.as(types[i]);
			if (!form.isPresent()) {
				return Integer.MAX_VALUE;
			}
			// As in Java, String is closer than CharSequence. An enum's constant comes after every form.
			int place = types[i].isEnum() ? argument.forms.size() : argument.forms.indexOf(form.get());
			distance += 2 * place + (boxed(types[i]) == form.get().getClass() ? 0 : 1);
		}
		return distance;
	}

	private Optional<Object> as(Class<?> type) {
		if (type.isEnum() && this.kind.equals("text")) {
			return Arrays.<Object>stream(type.getEnumConstants())
				.filter((constant) -> ((Enum<?>) constant).name().equals(this.text))
				.findFirst();
		}
		return this.forms.stream().filter(boxed(type)::isInstance).findFirst();
	}

	private static Class<?> boxed(Class<?> type) {
		return MethodType.methodType(type).wrap().returnType();
	}

	private static String signatures(List<? extends Executable> members) {
		return members.stream()
			.map((member) -> Arrays.stream(member.getParameterTypes())
				.map(Class::getSimpleName)
				.collect(Collectors.joining(", ", "(", ")")))
			.sorted()
			.collect(Collectors.joining(", "));
	}

}
