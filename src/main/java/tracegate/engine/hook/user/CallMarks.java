package tracegate.engine.hook.user;

import static tracegate.arch.known.Architectures.HOST;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import tracegate.arch.Register;
import tracegate.compiler.backend.FormulaWriter;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Companion;
import tracegate.engine.hook.HookRequest;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.layout.FrameLayout;

/**
 * Tells a function's returns from those of others that end at the same instructions. A program at its entry marks the
 * call by its process, where its return address is and what it is; the main program goes on only if it can take such a mark away.
 * Nothing in the process is changed.
 */
final class CallMarks implements Companion {
    /** What has been popped at the instruction that a call returns to. */
    static final int AFTER_RETURN = HOST.calls().pushedByCall();

    private static final int CALLS = 0;
    private static final int RETURNS = 8;
    private static final int UNMARKED = 16;
    private static final int BPF_NOEXIST = 1;

    private final MarkBook book;
    private final int number;
    private final String function;
    private final Traps traps;
    private final List<Trap> entry;
    private final ReturnPlaces returns;
    private final Set<Long> knownCallers = new LinkedHashSet<>();

    CallMarks(MarkBook book, String function, Traps traps, List<Trap> entry, ReturnPlaces returns) {
        this.book = book;
        this.number = book.enter();
        this.function = function;
        this.traps = traps;
        this.entry = entry;
        this.returns = returns;
    }

    /** Asks for what tells a call from others at that address. */
    static HookRequest requestAt(long address) {
        HookRequest request = HookRequest.of(address, HOST.registers().stackPointer());
        return HOST.calls().link().map(request::needing).orElse(request);
    }

    @Override
    public List<BpfMap> ownMaps() {
        return book.maps();
    }

    @Override
    public void release() {
        book.leave();
    }

    @Override
    public void atEntry(Code code) {
        returns.atEntry(code);
        Virtual slot =
                code.load(8, code.context(), HOST.registers().stackPointer().ptRegsOffset());
        Virtual popped = code.call(Callee.Helper.GET_ATTACH_COOKIE, code.context());
        code.extend(popped, Integer.SIZE, !returns.exits().early().isEmpty());
        code.alu(AluOp.SUB, slot, popped);
        int key = writeKey(code, slot, link -> FormulaWriter.write(code, returns.sourceOf(link)));
        Virtual absent = code.call(Callee.Helper.MAP_DELETE_ELEM, code.map(MarkBook.MARKS), code.plus(Code.STACK, key));
        code.jumpIf(Relation.NE, Width.W32, absent, Operand.of(0), code.cold(() -> code.exit(0)));
        count(code, RETURNS);
    }

    @Override
    public List<Link> attach(Supplier<List<Link>> main, FrameLayout frame) {
        // The entry comes last, so that no call is marked whose return has no probe yet.
        return Link.inOrder(List.of(main, () -> markAt(entry)));
    }

    /** Where some returns cannot be seen this is an upper bound, since a call may also throw, or still be running. */
    @Override
    public Optional<String> gap() {
        long seen = book.count(number, RETURNS);
        long unseen = returns.exits().areAllSeen() ? book.count(number, UNMARKED) : book.count(number, CALLS) - seen;
        return unseen <= 0
                ? Optional.empty()
                : Optional.of("no return was seen for " + Text.count(unseen, "call") + " of " + function);
    }

    /** The listener is given each return address that a call has had or will have, until the link is closed. */
    Link listen(LongConsumer listener) {
        // The kernel tells of each only once, so those from before GDB disabled the tracepoint are kept.
        synchronized (knownCallers) {
            knownCallers.forEach(listener::accept);
        }
        return book.listen(number, address -> {
            synchronized (knownCallers) {
                knownCallers.add(address);
            }
            listener.accept(address);
        });
    }

    /** A call that throws leaves its mark. The next call through the same pointer may be another function's, so the mark is taken away before that call. */
    List<Link> forgetAt(Trap call, long returnAddress) {
        Code code = new Code();
        int key = startKey(
                code,
                code.plus(
                        code.load(
                                8,
                                code.context(),
                                HOST.registers().stackPointer().ptRegsOffset()),
                        -HOST.calls().pushedByCall()));
        Virtual caller = code.plus(
                code.load(8, code.context(), HOST.registers().programCounter().ptRegsOffset()),
                returnAddress - call.address());
        HOST.calls().link().ifPresent(_ -> code.extend(caller, Integer.SIZE, false));
        code.store(8, Code.STACK, key + Long.BYTES, caller)
                .call(Callee.Helper.MAP_DELETE_ELEM, code.map(MarkBook.MARKS), code.plus(Code.STACK, key));
        try (Program program =
                Program.load("forget", traps.kindOf(call), code.exit(0).assemble(), ownMaps())) {
            return traps.attach(program, call);
        }
    }

    private List<Link> markAt(List<Trap> choices) {
        Trap trap = choices.getFirst();
        try (Program program = Program.load("mark", traps.kindOf(trap), marking(trap), ownMaps())) {
            return traps.attach(program, trap);
        } catch (Failure e) {
            if (choices.size() == 1) {
                throw e;
            }
            return markAt(choices.subList(1, choices.size()));
        }
    }

    private Instructions marking(Trap trap) {
        Code code = new Code();
        Label marked = new Label();
        count(code, CALLS);
        int key = writeKey(
                code,
                code.load(8, code.context(), HOST.registers().stackPointer().ptRegsOffset()),
                link -> code.load(8, code.context(), link.ptRegsOffset()));
        Virtual keyAddress = code.plus(Code.STACK, key);
        Virtual failed = code.call(
                Callee.Helper.MAP_UPDATE_ELEM, code.map(MarkBook.MARKS), keyAddress, keyAddress, Operand.of(0));
        code.jumpIf(Relation.EQ, Width.W32, failed, Operand.of(0), marked);
        count(code, UNMARKED);
        code.bind(marked);
        Virtual caller = HOST.calls()
                .link()
                .map(link -> code.load(8, code.context(), link.ptRegsOffset()))
                .orElseGet(() -> code.load(8, Code.STACK, key + Long.BYTES));
        // This turns the caller's address in this process into its address in the image.
        code.alu(
                        AluOp.SUB,
                        caller,
                        code.load(
                                8,
                                code.context(),
                                HOST.registers().programCounter().ptRegsOffset()))
                .alu(AluOp.ADD, caller, code.copy(Operand.of(trap.address())));
        announceIfNew(code, caller);
        return code.exit(0).assemble();
    }

    private void announceIfNew(Code code, Virtual caller) {
        Label done = new Label();
        // A caller in another file has another address in each process, and no probe by file can reach it.
        traps.code().endOfFile().ifPresent(end -> code.jumpIf(Relation.GE, caller, end, done));
        int key = code.allocateStack(MarkBook.CALLER_SIZE);
        code.store(8, Code.STACK, key, caller).store(8, Code.STACK, key + Long.BYTES, Operand.of(number));
        Virtual keyAddress = code.plus(Code.STACK, key);
        code.jumpIf(
                Relation.NE, code.call(Callee.Helper.MAP_LOOKUP_ELEM, code.map(MarkBook.CALLERS), keyAddress), 0, done);
        Virtual unheard = code.call(
                Callee.Helper.RINGBUF_OUTPUT,
                code.map(MarkBook.NEW_CALLERS),
                keyAddress,
                Operand.of(MarkBook.CALLER_SIZE),
                Operand.of(0));
        code.jumpIf(Relation.NE, Width.W32, unheard, Operand.of(0), done);
        code.call(
                Callee.Helper.MAP_UPDATE_ELEM,
                code.map(MarkBook.CALLERS),
                keyAddress,
                keyAddress,
                Operand.of(BPF_NOEXIST));
        code.bind(done);
    }

    /** Gives the key's offset in the program's stack. Only the low half of a link register counts, since retaa leaves a signature in the other. */
    private int writeKey(Code code, Virtual slot, Function<Register, Virtual> valueOfLink) {
        int key = startKey(code, slot);
        HOST.calls()
                .link()
                .ifPresentOrElse(
                        link -> {
                            Virtual address = valueOfLink.apply(link);
                            code.extend(address, Integer.SIZE, false).store(8, Code.STACK, key + Long.BYTES, address);
                        },
                        () -> code.call(
                                Callee.Helper.PROBE_READ_USER,
                                code.plus(Code.STACK, (long) key + Long.BYTES),
                                Operand.of(Long.BYTES),
                                slot));
        return key;
    }

    /** Writes all of the key but the return address. */
    private int startKey(Code code, Virtual slot) {
        int key = code.allocateStack(MarkBook.MARK_SIZE);
        // The function's number takes the place of the thread's id.
        code.store(8, Code.STACK, key + 2 * Long.BYTES, code.call(Callee.Helper.GET_CURRENT_PID_TGID))
                .store(4, Code.STACK, key + 2 * Long.BYTES, Operand.of(number))
                .store(8, Code.STACK, key, slot);
        return key;
    }

    private void count(Code code, int counter) {
        code.atomicAdd(code.mapAddress(MarkBook.COUNTS, MarkBook.countsOf(number) + counter), 0, Operand.of(1));
    }
}
