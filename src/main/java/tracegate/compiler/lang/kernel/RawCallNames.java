package tracegate.compiler.lang.kernel;

import static java.util.stream.Collectors.joining;
import static tracegate.arch.known.Architectures.HOST;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.arch.KernelRules;
import tracegate.arch.Register;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.NumberedCall;
import tracegate.target.types.Type;

/** The names that the raw events of system calls have beside their own, with which one question serves each architecture. */
final class RawCallNames {
    private RawCallNames() {}

    static Optional<Typed> named(String name, Event event, Kernel kernel, Vocabulary names) {
        boolean isOfOneCall = event.isCallEntry() || event.isCallExit();
        if (!event.isOnEveryCall() && !(isOfOneCall && name.equals("is_32bit"))) {
            return Optional.empty();
        }
        KernelRules.NarrowCalls narrow = HOST.kernel().narrowCalls();
        return switch (name) {
            case "has_event" -> Optional.of(hasEvent(kernel, names));
            case "is_32bit" -> Optional.of(new Checker(names).valueOf("(_Bool) (" + testAt(event) + ")"));
            case "arg1", "arg2", "arg3", "arg4", "arg5", "arg6" -> {
                int index = name.charAt("arg".length()) - '1';
                yield Optional.of(new Checker(names)
                        .valueOf(byWidth(
                                narrow.arguments().get(index),
                                HOST.calls().systemCallArguments().get(index))));
            }
            case "user_sp" -> {
                Register stack = HOST.registers().stackPointer();
                yield Optional.of(new Checker(names)
                        .valueOf(
                                stack.equals(narrow.stackPointer())
                                        ? saved(stack)
                                        : byWidth(narrow.stackPointer(), stack)));
            }
            default -> Optional.empty();
        };
    }

    /** Whether the call is a 32-bit one, in C. */
    private static String testAt(Event event) {
        // A call with no 32-bit twin has only 64-bit hits, and at the exit of an exec the thread's flag is the new
        // program's.
        if (!event.isOnEveryCall()
                && NumberedCall.named(event.call()).flatMap(NumberedCall::twin).isEmpty()) {
            return "0";
        }
        KernelRules.NarrowCalls narrow = HOST.kernel().narrowCalls();
        return narrow.exitOfExec()
                .filter(_ -> event.isOnEveryCall() && event.name().equals("sys_exit"))
                .map(exec -> "%s || id <= 0 ? %s : %s"
                        .formatted(
                                exec.cleared().stream().map(RawCallNames::saved).collect(joining(" || ")),
                                narrow.test(),
                                exec.narrowNumbers().stream()
                                        .map(number -> "id == " + number)
                                        .collect(joining(" || "))))
                .orElse(narrow.test());
    }

    private static String byWidth(Register in32BitCall, Register otherwise) {
        return "%s ? (long) (unsigned) %s : %s"
                .formatted(HOST.kernel().narrowCalls().test(), saved(in32BitCall), saved(otherwise));
    }

    private static String saved(Register register) {
        return "((long *) regs)[" + register.ptRegsOffset() / Long.BYTES + "]";
    }

    /** Whether the kernel also has events for just this call. */
    private static Typed hasEvent(Kernel kernel, Vocabulary names) {
        List<NumberedCall> calls = kernel.events().stream()
                .filter(Event::isCallEntry)
                .flatMap(event -> NumberedCall.named(event.call()).stream())
                .toList();
        Checker checker = new Checker(names);
        Term number = checker.valueOf("(unsigned) id").term();
        return new Typed.Scalar(
                new Type.Bool(),
                checker.valueOf("is_32bit")
                        .term()
                        .choose(
                                isAmong(
                                        number,
                                        calls.stream()
                                                .flatMap(call -> call.twin().stream())
                                                .mapToInt(NumberedCall.Twin::number)),
                                isAmong(number, calls.stream().mapToInt(NumberedCall::number))));
    }

    private static Term isAmong(Term number, IntStream numbers) {
        BitSet set = new BitSet();
        numbers.forEach(set::set);
        long[] words = set.toLongArray();
        Term word = Term.of(0);
        for (int i = words.length - 1; i >= 0; i--) {
            word = number.compare(Relation.LT, Term.of((i + 1L) * Long.SIZE)).choose(Term.of(words[i]), word);
        }
        return word.alu(AluOp.RSH, number.alu(AluOp.AND, Term.of(Long.SIZE - 1)))
                .alu(AluOp.AND, Term.of(1));
    }
}
