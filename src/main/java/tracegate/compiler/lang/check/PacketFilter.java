package tracegate.compiler.lang.check;

import static tracegate.compiler.lang.check.SocketBuffer.ETHERNET_SIZE;
import static tracegate.compiler.lang.check.SocketBuffer.TAG_SIZE;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.LibPcap;

/**
 * Translates a pcap filter's classic BPF into a term. The filter sees an Ethernet frame that is put together from the packet's headers. As
 * for tcpdump on a live interface, that frame has a VLAN's tag only if the filter asks about VLANs.
 */
final class PacketFilter {
    /** Each way through the filter is translated by itself, so that the way that a packet takes has no other's tests. */
    private static final int MAX_STEPS = 2000;

    private static final int ADDRESSES_SIZE = 12;
    private static final Term NO = Term.of(0);

    // The fields of an instruction's code, as in linux/bpf_common.h.
    private static final int CLASS = 0x07;
    private static final int LOAD = 0;
    private static final int LOAD_INDEX = 1;
    private static final int STORE = 2;
    private static final int STORE_INDEX = 3;
    private static final int ALU = 4;
    private static final int JUMP = 5;
    private static final int RETURN = 6;
    private static final int MODE = 0xe0;
    private static final int IMMEDIATE = 0x00;
    private static final int ABSOLUTE = 0x20;
    private static final int INDIRECT = 0x40;
    private static final int SCRATCH = 0x60;
    private static final int LENGTH = 0x80;
    private static final int FROM_INDEX = 0x08;
    private static final int FROM_ACCUMULATOR = 0x10;
    private static final int INDEX_TO_ACCUMULATOR = 0x80;
    private static final List<Integer> SIZES = List.of(4, 2, 1);

    // The machine's two registers, among the numbers of its words of scratch.
    private static final long ACCUMULATOR = -1;
    private static final long INDEX = -2;

    private final Bindings bindings;
    private final List<LibPcap.Step> program;
    private final SocketBuffer.Headers headers;
    private final int linkSize;
    private final Span text;
    private int steps;

    private PacketFilter(
            Bindings bindings, List<LibPcap.Step> program, SocketBuffer.Headers headers, int linkSize, Span text) {
        this.bindings = bindings;
        this.program = program;
        this.headers = headers;
        this.linkSize = linkSize;
        this.text = text;
    }

    /** 1 if the packet matches. */
    static Term of(Checker checker, Syntax buffer, Syntax filter) {
        if (!(checker.check(filter) instanceof Typed.Literal(String source))) {
            throw filter.span()
                    .error("a packet's filter is a string literal", "write it as in packet(skb, \"tcp port 80\")");
        }
        List<LibPcap.Step> program = LibPcap.compile(
                source,
                reason -> filter.span().error(reason, "write it as for tcpdump; 'man pcap-filter' has the language"));
        if (program.stream().anyMatch(step -> step.code() == JUMP && (int) step.operand() < 0)) {
            throw filter.span()
                    .error(
                            "this filter has a loop, as protochain makes one",
                            "test the first header alone, with proto");
        }
        return SocketBuffer.with(
                checker,
                buffer,
                headers -> {
                    IntFunction<Term> matching =
                            size -> new PacketFilter(checker.bindings(), program, headers, size, filter.span())
                                    .from(0, Map.of());
                    return source.matches("(?s).*\\bvlan\\b.*")
                            ? headers.tag()
                                    .choose(matching.apply(ETHERNET_SIZE + TAG_SIZE), matching.apply(ETHERNET_SIZE))
                            : matching.apply(ETHERNET_SIZE);
                },
                NO);
    }

    private Term from(int at, Map<Long, Term> words) {
        if (++steps > MAX_STEPS) {
            throw text.error(
                    "this filter has too many ways through it",
                    "name fewer alternatives, or a range such as portrange 80-90");
        }
        LibPcap.Step step = program.get(at);
        Term accumulator = words.getOrDefault(ACCUMULATOR, NO);
        Term index = words.getOrDefault(INDEX, NO);
        Term operand = (step.code() & FROM_INDEX) != 0 ? index : Term.of(step.operand());
        BiFunction<Long, Term, Term> setting = (word, value) -> bindings.once(value, bound -> {
            Map<Long, Term> changed = new HashMap<>(words);
            changed.put(word, bound);
            return from(at + 1, changed);
        });
        return switch (step.code() & CLASS) {
            case LOAD -> loading(step, words, value -> setting.apply(ACCUMULATOR, value));
            case LOAD_INDEX -> loading(step, words, value -> setting.apply(INDEX, value));
            case STORE -> setting.apply(step.operand(), accumulator);
            case STORE_INDEX -> setting.apply(step.operand(), index);
            case ALU ->
                computing(
                        step.code() >> 4,
                        accumulator,
                        operand,
                        value -> setting.apply(ACCUMULATOR, value.extend(Integer.SIZE, false)));
            case JUMP ->
                step.code() >> 4 == 0
                        ? from(at + 1 + (int) step.operand(), words)
                        : branching(
                                testOf(step.code() >> 4, accumulator, operand),
                                () -> from(at + 1 + step.ifTrue(), words),
                                () -> from(at + 1 + step.ifFalse(), words));
            case RETURN ->
                ((step.code() & FROM_ACCUMULATOR) != 0 ? accumulator : Term.of(step.operand()))
                        .compare(Relation.NE, NO);
            default ->
                (step.code() & INDEX_TO_ACCUMULATOR) != 0
                        ? setting.apply(ACCUMULATOR, index)
                        : setting.apply(INDEX, accumulator);
        };
    }

    private static Term branching(Term test, Supplier<Term> ifTrue, Supplier<Term> ifFalse) {
        return test instanceof Term.Constant(long holds)
                ? (holds != 0 ? ifTrue : ifFalse).get()
                : test.choose(ifTrue.get(), ifFalse.get());
    }

    private static Term testOf(int operation, Term left, Term right) {
        return operation == 4
                ? left.alu(AluOp.AND, right)
                : left.compare(List.of(Relation.EQ, Relation.GT, Relation.GE).get(operation - 1), right);
    }

    /** A division by zero rejects the packet. */
    private static Term computing(int operation, Term left, Term right, UnaryOperator<Term> rest) {
        return switch (operation) {
            case 0 -> rest.apply(left.alu(AluOp.ADD, right));
            case 1 -> rest.apply(left.alu(AluOp.SUB, right));
            case 2 -> rest.apply(left.alu(AluOp.MUL, right));
            case 3 -> right.choose(rest.apply(new Term.Divide(AluOp.DIV, false, left, right)), NO);
            case 4 -> rest.apply(left.alu(AluOp.OR, right));
            case 5 -> rest.apply(left.alu(AluOp.AND, right));
            case 6 -> rest.apply(left.alu(AluOp.LSH, right));
            case 7 -> rest.apply(left.alu(AluOp.RSH, right));
            case 8 -> rest.apply(NO.alu(AluOp.SUB, left));
            case 9 -> right.choose(rest.apply(new Term.Divide(AluOp.MOD, false, left, right)), NO);
            default -> rest.apply(left.alu(AluOp.XOR, right));
        };
    }

    private Term loading(LibPcap.Step step, Map<Long, Term> words, UnaryOperator<Term> rest) {
        return switch (step.code() & MODE) {
            case IMMEDIATE -> rest.apply(Term.of(step.operand()));
            case ABSOLUTE -> reading(Term.of(step.operand()), sizeOf(step), rest);
            case INDIRECT -> reading(words.getOrDefault(INDEX, NO).plus(step.operand()), sizeOf(step), rest);
            case SCRATCH -> rest.apply(words.getOrDefault(step.operand(), NO));
            case LENGTH -> rest.apply(headers.length().plus(linkSize));
            // The length of an IPv4 header.
            default ->
                reading(
                        Term.of(step.operand()),
                        1,
                        first -> rest.apply(first.alu(AluOp.AND, Term.of(0xf)).alu(AluOp.LSH, Term.of(2))));
        };
    }

    private static int sizeOf(LibPcap.Step step) {
        return SIZES.get(step.code() >> 3 & 3);
    }

    /** A read beyond the packet rejects it, and so does one of Ethernet addresses that it does not have. */
    private Term reading(Term offset, int size, UnaryOperator<Term> rest) {
        if (offset instanceof Term.Constant(long fixed) && fixed < linkSize) {
            if (fixed + size <= ADDRESSES_SIZE) {
                return bindings.once(
                        headers.ethernet(),
                        start -> start.choose(rest.apply(SocketBuffer.read(bindings, start.plus(fixed), size)), NO));
            }
            if (fixed < ADDRESSES_SIZE || fixed + size > linkSize) {
                throw text.error(
                        "this filter reads across the end of a field of the Ethernet header",
                        "read each field by itself");
            }
            Term afterAddresses = linkSize == ETHERNET_SIZE
                    ? headers.type()
                    : headers.tag().alu(AluOp.LSH, Term.of(Short.SIZE)).alu(AluOp.OR, headers.type());
            return rest.apply(afterAddresses
                    .alu(AluOp.RSH, Term.of((linkSize - fixed - size) * Byte.SIZE))
                    .extend(size * Byte.SIZE, false));
        }
        return bindings.once(
                offset.plus(-linkSize).extend(Integer.SIZE, false),
                within -> within.plus(size)
                        .compare(Relation.SLE, headers.available())
                        .choose(
                                rest.apply(SocketBuffer.read(
                                        bindings, headers.address().alu(AluOp.ADD, within), size)),
                                NO));
    }
}
