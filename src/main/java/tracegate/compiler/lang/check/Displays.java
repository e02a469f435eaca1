package tracegate.compiler.lang.check;

import static java.util.Objects.requireNonNull;
import static tracegate.arch.known.Architectures.HOST;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.SystemCall;
import tracegate.result.values.Display;
import tracegate.result.values.ResultNumbers;
import tracegate.target.types.Type;

/** The ways to show one collected value. */
record Displays(Checker checker, ResultNumbers numbers, int stringSize) {
    private static final Map<String, Display> BY_NAME = Map.ofEntries(
            Map.entry("hex", Display.HEX),
            Map.entry("errno", Display.ERRNO),
            Map.entry("syscall", Display.SYSCALL),
            Map.entry("signal", Display.SIGNAL),
            Map.entry("capability", Display.CAPABILITY),
            Map.entry("sym", Display.SYMBOL),
            Map.entry("ip", Display.IP),
            Map.entry("str", Display.COUNTED_TEXT),
            Map.entry("bytes", Display.BYTES),
            Map.entry("argv", Display.STRINGS),
            Map.entry("packet", Display.PACKET));

    /** A command line has room for this many strings of the greatest length. */
    private static final int ARGV_STRINGS = 4;

    /** With a filter, {@code packet} is a test. */
    static boolean has(Syntax.Call call) {
        Display display = BY_NAME.get(call.function().name());
        return display != null && (display != Display.PACKET || call.arguments().size() < 2);
    }

    Collected show(Syntax.Call call) {
        Display display = requireNonNull(BY_NAME.get(call.function().name()));
        Helpers.requireArity(call, display == Display.COUNTED_TEXT || display == Display.BYTES ? 2 : 1);
        Syntax first = call.arguments().getFirst();
        return switch (display) {
            case IP -> ip(checker.check(first), first.span());
            case COUNTED_TEXT, BYTES, RAW ->
                counted(
                        display,
                        checker.valueOf(first),
                        checker.valueOf(call.arguments().getLast()));
            case PACKET -> packet(first);
            case STRINGS -> strings(checker.valueOf(first));
            case SYMBOL, USER_SYMBOL -> symbol(checker.valueOf(first));
            case ERRNO ->
                word(display, isNamed(first, Set.of("ret")) ? errorIn(checker.valueOf(first)) : checker.valueOf(first));
            case SYSCALL ->
                word(
                        display,
                        isNamed(first, Set.of("id", HOST.kernel().systemCallMember()))
                                ? ownCall(checker.valueOf(first))
                                : checker.valueOf(first));
            case VALUE, TEXT, STACK, HEX, SIGNAL, CAPABILITY, CGROUP, UNIT, CONTAINER, POD ->
                word(display, checker.valueOf(first));
        };
    }

    /** By itself or as a member. */
    private static boolean isNamed(Syntax syntax, Set<String> names) {
        return (syntax instanceof Syntax.Access access ? access.member() : syntax) instanceof Syntax.Name name
                && names.contains(name.name());
    }

    /** A result is an error only if it is negative, also as the int that a function without a declaration may have returned. */
    private Typed.Scalar errorIn(Typed.Scalar result) {
        return new Typed.Scalar(
                Type.LONG,
                checker.bindings()
                        .once(
                                result.term(),
                                value -> value.compare(Relation.SLT, Term.of(0))
                                        .choose(
                                                value,
                                                value.alu(AluOp.RSH, Term.of(Short.SIZE))
                                                        .compare(Relation.EQ, Term.of(0xffff))
                                                        .choose(value.extend(Integer.SIZE, true), Term.of(0)))));
    }

    /** The number of the call that the thread is making, which the kernel marks if it is a 32-bit one. */
    private Typed.Scalar ownCall(Typed.Scalar number) {
        Optional<Term> isNarrow = checker.attempt("is_32bit")
                .or(() -> checker.attempt(HOST.kernel().narrowCalls().test()));
        return new Typed.Scalar(
                number.type(),
                number.term()
                        .alu(
                                AluOp.ADD,
                                isNarrow.orElse(Term.of(0)).choose(Term.of(SystemCall.FIRST_32_BIT), Term.of(0))));
    }

    private Collected symbol(Typed.Scalar address) {
        if (!checker.isInManyProcesses()) {
            return word(Display.SYMBOL, address);
        }
        Term ids = new Term.Keep(numbers.note(), Term.Given.ids());
        return of(
                Optional.of(checker.bindings().then(ids, new Term.Keep(numbers.value(), address.term()))),
                Display.USER_SYMBOL,
                address);
    }

    Collected of(Optional<Term> action, Display display, Typed value) {
        return new Collected(action, display, value, numbers);
    }

    Collected word(Display display, Typed.Scalar value) {
        // A value is extended again when it is read, and doing it here could move that work before the condition.
        Term kept = display == Display.VALUE
                        && value.term() instanceof Term.Extend(Term bare, int bits, boolean _)
                        && bits == value.type().size() * Byte.SIZE
                ? bare
                : value.term();
        return of(Optional.of(new Term.Keep(numbers.value(), kept)), display, value);
    }

    Term copyText(Term address) {
        return copy(Op.CopyResult.Form.STRING, address, stringSize);
    }

    /** A negative length, which is how a failed call returns, counts as 0. */
    Collected counted(Display display, Typed.Scalar pointer, Typed.Scalar length) {
        Bindings bindings = checker.bindings();
        Op.CopyResult.Form form =
                display == Display.COUNTED_TEXT ? Op.CopyResult.Form.COUNTED_STRING : Op.CopyResult.Form.BYTES;
        Term room = Term.of(stringSize);
        Term action = bindings.once(length.term(), wanted -> {
            Term isCut = wanted.compare(Relation.SGT, room);
            Term taken =
                    isCut.choose(room, wanted.compare(Relation.SLT, Term.of(0)).choose(Term.of(0), wanted));
            int most = taken instanceof Term.Constant(long size) ? (int) size : stringSize;
            return bindings.then(
                    new Term.Copy(numbers.value(), form, pointer.term(), taken, most),
                    new Term.Keep(numbers.note(), isCut));
        });
        return of(Optional.of(action), display, pointer);
    }

    private Collected packet(Syntax buffer) {
        Bindings bindings = checker.bindings();
        Term room = Term.of(stringSize);
        Term action = SocketBuffer.with(
                checker,
                buffer,
                headers -> bindings.then(
                        new Term.Copy(
                                numbers.value(),
                                Op.CopyResult.Form.BYTES,
                                headers.address(),
                                headers.available()
                                        .compare(Relation.LT, room)
                                        .choose(
                                                headers.available(),
                                                headers.available()
                                                        .compare(Relation.SLT, Term.of(0))
                                                        .choose(Term.of(0), room)),
                                stringSize),
                        new Term.Keep(
                                numbers.note(),
                                headers.length()
                                        .alu(AluOp.LSH, Term.of(Short.SIZE))
                                        .alu(AluOp.OR, headers.type()))),
                Term.of(0));
        return of(Optional.of(action), Display.PACKET, checker.valueOf(buffer));
    }

    private Collected strings(Typed.Scalar pointers) {
        boolean isNarrow = pointers.type() instanceof Type.Pointer(Type.Int element) && element.size() == Integer.BYTES;
        Term gaps = copy(
                isNarrow ? Op.CopyResult.Form.NARROW_STRINGS : Op.CopyResult.Form.STRINGS,
                pointers.term(),
                ARGV_STRINGS * stringSize);
        return of(Optional.of(new Term.Keep(numbers.note(), gaps)), Display.STRINGS, pointers);
    }

    private Collected ip(Typed argument, Span span) {
        BiFunction<Term, Integer, Term> copying = (address, size) -> copy(Op.CopyResult.Form.BYTES, address, size);
        return switch (IpOperand.of(argument, span)) {
            case IpOperand.InWord(Typed.Scalar value) -> word(Display.IP, value);
            case IpOperand.InBytes(Term at, int size) -> of(Optional.of(copying.apply(at, size)), Display.IP, argument);
            case IpOperand.InSocketAddress(Term at) ->
                of(Optional.of(IpOperand.byFamily(checker.bindings(), at, copying)), Display.IP, argument);
        };
    }

    private Term copy(Op.CopyResult.Form form, Term address, int size) {
        return new Term.Copy(numbers.value(), form, address, Term.of(size), size);
    }
}
