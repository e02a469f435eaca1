package tracegate.compiler.stacks;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.LT;
import static tracegate.platform.bpf.Relation.NE;

import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.SavedLink;
import tracegate.target.kernel.LinkStores;

/**
 * Emits the code that adds a {@link SavedLink} to a kernel's stack for each piece of code that an exception has interrupted, and for
 * the hit itself if a return probe has replaced its link register. Any other stack costs only a look at its addresses.
 */
public record LinkSearch(Code code, LinkStores stores) {
    /** The addresses of a kernel's stack that are kept. */
    public static final int MAX_WORDS = 64;

    private static final int MAX_STEPS = 512;
    private static final int WORDS_IN_ROUND = 4;

    /**
     * Gives the new length of the words, in bytes.
     *
     * @param words as bpf_get_stack has left them, with {@code length} as its result
     * @param registers the hit's {@code pt_regs}, if the walk has started from those
     */
    public Virtual extend(Virtual words, Virtual length, Optional<Virtual> registers) {
        Virtual extended = code.copy(length);
        Label done = new Label();
        Label search = code.cold(() -> {
            int state = code.scratch();
            Map<Integer, Virtual> start = startOfSearch(words, countExceptions(words), registers);
            start.put(LinkStep.LENGTH, extended);
            // The verifier stops following the steps once it meets a state that it has seen, and these stand for all.
            start.forEach((field, value) -> {
                code.hideRange(value);
                code.store(8, Code.STACK, state + field, value);
            });
            code.store(8, Code.STACK, state + LinkStep.WORDS, words);
            code.loop(
                    "link_step",
                    MAX_STEPS,
                    code.plus(Code.STACK, state),
                    (step, address) -> new LinkStep(step, address, stores).emit());
            code.move(extended, code.load(8, Code.STACK, state + LinkStep.LENGTH))
                    .jump(done);
        });
        jumpIfAnyException(words, search);
        registers
                .map(this::linkIn)
                .ifPresent(link -> Stream.concat(
                                stores.kretprobes().stream().map(LinkStores.Kretprobes::replacement),
                                stores.graph().stream().map(LinkStores.Graph::replacement))
                        .forEach(each -> code.jumpIf(EQ, Width.W32, link, Operand.of(each.trampoline()), search)));
        code.bind(done);
        return extended;
    }

    private Virtual linkIn(Virtual registers) {
        return code.load(8, registers, HOST.calls().link().orElseThrow().ptRegsOffset());
    }

    /** Every hit pays for this loop, so it takes several words in each round. The words after the stack's end are 0. */
    private void jumpIfAnyException(Virtual words, Label target) {
        Virtual entries = code.copy(Operand.of(Width.W32.signed(stores.entries())));
        Virtual offset = code.copy(Operand.of(0));
        Label again = new Label();
        Label none = new Label();
        code.bind(again);
        Virtual place = code.copy(words);
        code.alu(AluOp.ADD, place, offset).jumpIf(EQ, code.load(8, place, 0), 0, none);
        for (int i = 0; i < WORDS_IN_ROUND; i++) {
            Virtual word = code.load(Integer.BYTES, place, i * Long.BYTES);
            code.alu(AluOp.SUB, Width.W32, word, entries).jumpIf(LT, word, stores.entriesSize(), target);
        }
        code.alu(AluOp.ADD, offset, (long) WORDS_IN_ROUND * Long.BYTES)
                .jumpIf(LT, offset, (long) MAX_WORDS * Long.BYTES, again)
                .bind(none);
    }

    /** No branch depends on an address, or the verifier would follow each way through the loop. */
    private Virtual countExceptions(Virtual words) {
        Virtual count = code.copy(Operand.of(0));
        Virtual offset = code.copy(Operand.of(0));
        Label again = new Label();
        Label counted = new Label();
        code.bind(again);
        Virtual place = code.copy(words);
        code.alu(AluOp.ADD, place, offset);
        Virtual word = code.load(8, place, 0);
        code.jumpIf(EQ, word, 0, counted)
                .alu(AluOp.SUB, Width.W32, word, Operand.of(stores.entries()))
                .alu(AluOp.SUB, word, stores.entriesSize())
                .alu(AluOp.RSH, word, Long.SIZE - 1)
                .alu(AluOp.ADD, count, word)
                .alu(AluOp.ADD, offset, Long.BYTES)
                .jumpIf(LT, offset, (long) MAX_WORDS * Long.BYTES, again)
                .bind(counted);
        return count;
    }

    private Map<Integer, Virtual> startOfSearch(Virtual words, Virtual exceptions, Optional<Virtual> registers) {
        Virtual record = registers
                .map(saved ->
                        code.load(8, saved, HOST.registers().framePointer().ptRegsOffset()))
                .orElseGet(this::placeInOwnCaller);
        return new TreeMap<>(Map.of(
                LinkStep.LEFT,
                code.plus(exceptions, registers.isPresent() ? 1 : 0),
                LinkStep.RECORD,
                record,
                LinkStep.FIRST_RECORD,
                code.copy(record),
                LinkStep.DEPTH,
                code.copy(Operand.of(0)),
                LinkStep.ENTRY,
                code.copy(Operand.of(0)),
                LinkStep.FOUND,
                registers
                        .map(saved -> LinkStep.savedLinkOf(code, code.load(8, words, 0), linkIn(saved)))
                        .orElseGet(() -> code.copy(Operand.of(0)))));
    }

    /**
     * An address on the kernel's stack, shortly below a frame record. Since Linux 6.18 a program may have a stack of its own elsewhere,
     * but since 6.10 whoever runs a program points the task's bpf_ctx to a local variable (bpf_set_run_ctx).
     */
    private Virtual placeInOwnCaller() {
        Virtual place =
                code.readKernel(code.call(Callee.Helper.GET_CURRENT_TASK), stores.runContextInTask(), Long.BYTES);
        Label known = new Label();
        code.jumpIf(NE, place, 0, known)
                .move(place, Code.STACK)
                .forgetType(place)
                .bind(known)
                .alu(AluOp.AND, place, -LinkStep.RECORD_SIZE);
        return place;
    }
}
