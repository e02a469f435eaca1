package tracegate.compiler.lang.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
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

/** The value of {@code has_event} at the raw events of system calls: whether the kernel also has events for just this call. */
final class CallsWithEvents {
    static final String NAME = "has_event";

    private CallsWithEvents() {}

    static Typed of(Kernel kernel, Vocabulary names) {
        List<NumberedCall> calls = kernel.events().stream()
                .filter(Event::isCallEntry)
                .flatMap(event -> NumberedCall.named(event.call()).stream())
                .toList();
        Checker checker = new Checker(names);
        Term number = checker.valueOf("(unsigned) id").term();
        return new Typed.Scalar(
                new Type.Bool(),
                checker.valueOf(HOST.kernel().narrowCalls().test())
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
