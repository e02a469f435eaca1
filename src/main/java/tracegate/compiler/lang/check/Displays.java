package tracegate.compiler.lang.check;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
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
    private static final Map<String, Display> BY_NAME = Map.of(
            "hex",
            Display.HEX,
            "errno",
            Display.ERRNO,
            "syscall",
            Display.SYSCALL,
            "signal",
            Display.SIGNAL,
            "capability",
            Display.CAPABILITY,
            "sym",
            Display.SYMBOL,
            "ip",
            Display.IP,
            "str",
            Display.COUNTED_TEXT,
            "bytes",
            Display.BYTES,
            "argv",
            Display.STRINGS);

    /** A command line has room for this many strings of the greatest length. */
    private static final int ARGV_STRINGS = 4;

    private static final int IPV4_SIZE = 4;
    private static final int IPV6_SIZE = 16;
    private static final int SOCKADDR_IN6_SIZE = 28;
    private static final int AF_INET = 2;
    private static final int AF_INET6 = 10;

    static boolean has(String name) {
        return BY_NAME.containsKey(name);
    }

    Collected show(Syntax.Call call) {
        Display display = requireNonNull(BY_NAME.get(call.function().name()));
        Helpers.requireArity(call, display == Display.COUNTED_TEXT || display == Display.BYTES ? 2 : 1);
        Syntax first = call.arguments().getFirst();
        return switch (display) {
            case IP -> ip(checker.check(first), first.span());
            case COUNTED_TEXT, BYTES ->
                counted(
                        display,
                        checker.valueOf(first),
                        checker.valueOf(call.arguments().getLast()));
            case STRINGS -> strings(checker.valueOf(first));
            case SYMBOL, USER_SYMBOL -> symbol(checker.valueOf(first));
            case ERRNO ->
                word(display, isNamed(first, Set.of("ret")) ? errorIn(checker.valueOf(first)) : checker.valueOf(first));
            case SYSCALL ->
                word(
                        display,
                        isNamed(first, Set.of("id", "orig_ax"))
                                ? ownCall(checker.valueOf(first))
                                : checker.valueOf(first));
            case VALUE, TEXT, HEX, SIGNAL, CAPABILITY -> word(display, checker.valueOf(first));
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

    /** The number of the call that the thread is making, which the kernel marks with TS_COMPAT if it is a 32-bit one. */
    private Typed.Scalar ownCall(Typed.Scalar number) {
        Optional<Term> isNarrow = checker.attempt("current->thread_info.status & 2");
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
                display == Display.BYTES ? Op.CopyResult.Form.BYTES : Op.CopyResult.Form.COUNTED_STRING;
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

    private Collected strings(Typed.Scalar pointers) {
        boolean isNarrow = pointers.type() instanceof Type.Pointer(Type.Int element) && element.size() == Integer.BYTES;
        Term gaps = copy(
                isNarrow ? Op.CopyResult.Form.NARROW_STRINGS : Op.CopyResult.Form.STRINGS,
                pointers.term(),
                ARGV_STRINGS * stringSize);
        return of(Optional.of(new Term.Keep(numbers.note(), gaps)), Display.STRINGS, pointers);
    }

    private Collected ip(Typed argument, Span span) {
        Typed address = argument.type() instanceof Type.Pointer ? Members.dereferenced(argument, span) : argument;
        Type type = address.type();
        if (address instanceof Typed.InMemory(Type _, Term at)) {
            if (type.name().matches("struct .*sockaddr.*") || type.size() == SOCKADDR_IN6_SIZE) {
                return of(Optional.of(inSocketAddress(at)), Display.IP, address);
            }
            if (type.size() == IPV4_SIZE || type.size() == IPV6_SIZE) {
                return of(Optional.of(copy(Op.CopyResult.Form.BYTES, at, type.size())), Display.IP, address);
            }
        }
        if (type instanceof Type.Int integer && integer.bits() >= Integer.SIZE) {
            return word(Display.IP, Conversions.valueOf(address, span));
        }
        if (type.size() == IPV4_SIZE) {
            return word(Display.IP, Conversions.valueOf(Members.partOf(address, Type.UNSIGNED, 0), span));
        }
        throw span.error(
                "this is " + argument.type().name() + ", which is no IP address",
                "give 4 or 16 bytes in network order, or a struct sockaddr");
    }

    /** A socket address of another family gives no value. */
    private Term inSocketAddress(Term address) {
        Bindings bindings = checker.bindings();
        return bindings.once(
                address,
                start -> bindings.once(
                        new Term.Load(start, Short.BYTES),
                        family -> family.compare(Relation.EQ, Term.of(AF_INET))
                                .choose(
                                        copy(Op.CopyResult.Form.BYTES, start.plus(Integer.BYTES), IPV4_SIZE),
                                        family.compare(Relation.EQ, Term.of(AF_INET6))
                                                .choose(
                                                        copy(
                                                                Op.CopyResult.Form.BYTES,
                                                                start.plus(Long.BYTES),
                                                                IPV6_SIZE),
                                                        Term.of(0)))));
    }

    private Term copy(Op.CopyResult.Form form, Term address, int size) {
        return new Term.Copy(numbers.value(), form, address, Term.of(size), size);
    }
}
