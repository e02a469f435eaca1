package tracegate.compiler.lang.check;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Failure;

/** Compares {@code ip(a)} with an address or a network. An IPv4 address counts as the IPv6 address that maps it, as it does in a dual socket. */
record Networks(Checker checker) {
    private static final Pattern FORM =
            Pattern.compile("(\\d+(?:\\.\\d+){3}|[\\p{XDigit}.]*:[\\p{XDigit}:.]*)(?:/(\\d{1,3}))?");
    private static final int SIZE = 16;
    private static final int MAPPING_BITS = 96;

    /** The third of the four words of a mapped address, as memory has it. */
    private static final Term MAPPED = Term.of(0xffff_0000L);

    static boolean isAddress(Syntax syntax) {
        return syntax instanceof Syntax.Call call && call.function().name().equals("ip");
    }

    /** 1 or 0. */
    Term contains(Syntax network, Syntax.Call ip) {
        Helpers.requireArity(ip, 1);
        Function<List<Term>, Term> test = testFor(network);
        Span span = ip.arguments().getFirst().span();
        return switch (IpOperand.of(checker.check(ip.arguments().getFirst()), span)) {
            case IpOperand.InWord(Typed.Scalar value) -> test.apply(mapped(value.term()));
            case IpOperand.InBytes(Term at, int size) ->
                checker.bindings().once(at, start -> test.apply(wordsAt(start, size)));
            case IpOperand.InSocketAddress(Term at) ->
                IpOperand.byFamily(checker.bindings(), at, (start, size) -> test.apply(wordsAt(start, size)));
        };
    }

    private static List<Term> mapped(Term word) {
        return List.of(Term.of(0), Term.of(0), MAPPED, word.extend(Integer.SIZE, false));
    }

    private static List<Term> wordsAt(Term start, int size) {
        return size == SIZE
                ? IntStream.range(0, SIZE / Integer.BYTES)
                        .<Term>mapToObj(i -> new Term.Load(start.plus((long) i * Integer.BYTES), Integer.BYTES))
                        .toList()
                : mapped(new Term.Load(start, Integer.BYTES));
    }

    private static Function<List<Term>, Term> testFor(Syntax network) {
        Matcher parts = FORM.matcher(network instanceof Syntax.StringLiteral literal ? literal.bytes() : "");
        if (!parts.matches()) {
            throw malformed(network);
        }
        int bits = parts.group(2) == null
                ? SIZE * Byte.SIZE
                : Integer.parseInt(parts.group(2)) + (parts.group(1).contains(":") ? 0 : MAPPING_BITS);
        if (bits > SIZE * Byte.SIZE) {
            throw malformed(network);
        }
        ByteBuffer wanted = bytesOf(parts.group(1), network);
        return words -> {
            Term holds = Term.of(1);
            for (int i = 0; i * Integer.SIZE < bits; i++) {
                int inOrder = -1 << Math.max(0, (i + 1) * Integer.SIZE - bits);
                long mask = Integer.toUnsignedLong(Integer.reverseBytes(inOrder));
                holds = words.get(i)
                        .alu(AluOp.AND, Term.of(mask))
                        .compare(Relation.EQ, Term.of(wanted.getInt(i * Integer.BYTES) & mask))
                        .choose(holds, Term.of(0));
            }
            return holds;
        };
    }

    private static ByteBuffer bytesOf(String address, Syntax network) {
        try {
            byte[] bytes = InetAddress.ofLiteral(address).getAddress();
            return ByteBuffer.allocate(SIZE)
                    .putShort(10, (short) -1)
                    .put(SIZE - bytes.length, bytes)
                    .order(LITTLE_ENDIAN);
        } catch (IllegalArgumentException _) {
            throw malformed(network);
        }
    }

    private static Failure malformed(Syntax network) {
        return network.span()
                .error(
                        "this is no IP address or network",
                        "write one in double quotes, as in \"10.0.0.2\", \"10.0.0.0/8\" or \"fe80::/10\"");
    }
}
