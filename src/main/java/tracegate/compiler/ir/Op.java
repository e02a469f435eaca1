package tracegate.compiler.ir;

import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import tracegate.arch.Register;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.BitCounts;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.layout.TableLayout;
import tracegate.result.layout.Variable;
import tracegate.target.cgroup.Owner;

/** What an instruction does. */
public sealed interface Op permits Value, Op.Pure, Op.GetVariable, Op.Load, Op.Scan, Op.BuildPath, Op.Effect {
    /** Gives the same value wherever it stands in one hit, and may be dropped if that is not used. */
    sealed interface Pure extends Op {}

    /** Must happen, in its place. */
    sealed interface Effect extends Op {}

    /** A shift count is below the width, and a divisor is not zero. */
    record Binary(AluOp operator, Width width, Value left, Value right) implements Pure {
        public static Binary of(AluOp operator, Value left, Value right) {
            return new Binary(operator, Width.W64, left, right);
        }
    }

    record Extend(Value value, int bits, boolean signed) implements Pure {}

    /** 1 or 0. */
    record Compare(Test test) implements Pure {}

    record ReadRegister(Register register) implements Pure {}

    record ReadBuiltin(Variable.Builtin builtin) implements Pure {}

    /** The address of this CPU's copy of the kernel's per-CPU variables. */
    record KernelArea() implements Pure {}

    /** The process id in the high half, and the thread id in the low. */
    record ReadIds() implements Pure {}

    /**
     * The address of the event's record, or 0 if this hit has none.
     *
     * @param look 0 at first; any other asks afresh, to learn whether the record is still there
     */
    record RecordAddress(int look) implements Pure {}

    record ReadUid() implements Pure {}

    /** The id of the running task's cgroup. */
    record ReadCgroup() implements Pure {}

    /** 1 if the automaton gives this answer for a name of the running task's cgroup, or 0. It runs outside the kernel, once for each cgroup. */
    record TestOwner(Owner.Kind kind, Automaton automaton, int answer) implements Pure {
        public boolean holdsFor(Owner owner) {
            return automaton.run(owner.bytesOf(kind)) == answer;
        }
    }

    /** The number of the probe. */
    record ReadProbe() implements Pure {}

    /** What {@code CallPlace} describes. */
    record ReadCallPlace() implements Pure {}

    /** A word of what {@link KeyedAction#TAKE} took. */
    record ReadTaken(int index) implements Pure {}

    /** An argument of the system call that the thread is in, from the registers with which the thread entered the kernel. */
    record ReadCallArgument(int index) implements Pure {}

    /** How many bits the value takes as an unsigned number. */
    record BitLength(Value value) implements Pure {}

    /** 1 if the task's process is in the run's scope, or 0. */
    record InScope(Value task) implements Pure {}

    /** The id of the task's process in Tracegate's PID namespace, or 0 if it has none there. */
    record ProcessOf(Value task) implements Pure {}

    /** The address of these bytes, a char for each. */
    record Constants(String bytes) implements Pure {}

    /** The address of these words, one after another. */
    record Gather(List<Value> words) implements Pure {}

    /** As {@code strnlen}, of a string in the kernel that is sure to be readable. */
    record StringLength(Value address, int limit) implements Pure {}

    /** The condition held. What follows, until the frame begins, is only for hits in scope. */
    record Admit() implements Effect {}

    /** The frame that is about to begin takes this much of the {@code room} that its record has: multiples of 8. */
    record SizeRecord(Value bytes, int room) implements Effect {}

    /** The rest of the frame is the event's record, or with a length of 0 there is none. */
    record OpenRecord(Value length, int room) implements Effect {}

    record PutInRecord(int offset, int size, Value value) implements Effect {}

    /** A string's count includes its NUL, and it may be shorter. */
    record CopyToRecord(Value offset, Address source, Value count, boolean isString) implements Effect {}

    record GetVariable(Variable variable) implements Op {}

    record Keyed(KeyedLayout layout, KeyedAction action, List<Value> key, List<Value> operands) implements Effect {}

    /** Adds 1 to the row's counter for each bit that is set. It gives what the counter of the highest such bit had before. */
    record CountBits(BitCounts layout, int row, Value bits) implements Effect {}

    /** The condition held, and there is to be no frame. With a table, what is kept from here on is the key. */
    record BeginUpdate(Optional<TableLayout> table, boolean hasSmallKey) implements Effect {}

    /** Counts the hit under its key or, in a table that has none, in this entry. */
    record Count(Value entry, List<Value> amounts, List<Boolean> areSigned) implements Effect {}

    /** Adds 1 to a counter of the probe. */
    record Note(ControlLayout.Counter counter) implements Effect {}

    /** The number by which the program's or the kernel's stack goes in this run. */
    record NumberStack(boolean isOfProgram) implements Pure {}

    /**
     * Runs an automaton over a string, which is taken to end after {@code limit} bytes. The low byte of the result is its
     * answer; if it {@code counts}, the rest is the number of bytes that it took for that.
     */
    record Scan(Address address, Automaton automaton, int limit, boolean counts, Block onFault) implements Op {}

    /** Zero-extends. A bad address goes on at {@code onFault}, which is null if the address cannot be bad. */
    record Load(Address address, int size, @Nullable Block onFault) implements Op {}

    record SetVariable(Variable variable, Value value) implements Effect {}

    /** Adds atomically, and gives the sum. */
    record AddToVariable(Variable variable, Value amount) implements Effect {}

    /** The condition held: what follows are the actions. */
    record BeginFrame() implements Effect {}

    record KeepRegister(Register register, Value value) implements Effect {}

    record KeepVariable(int number, Value value) implements Effect {}

    /** Records that memory at the address held a value that was already read. */
    record KeepMemory(Address address, int size, Value value) implements Effect {}

    /** Copies memory from {@code source} into the frame, where GDB will find it at {@code shownAt}. */
    record Copy(
            Address shownAt,
            Address source,
            int length,
            boolean string,
            @Nullable Block onFault) implements Effect {}

    /** Puts a value into the frame under a number. Several under one number are the words of one value. */
    record KeepResult(int number, Value value) implements Effect {}

    /**
     * Copies {@code length} bytes, which are no more than {@code room}, into the frame under a number.
     *
     * @param isShown whether GDB is to find them at their address too
     */
    record CopyResult(
            int number,
            Form form,
            Address source,
            Value length,
            int room,
            boolean isShown,
            @Nullable Block onFault) implements Effect {
        public enum Form {
            BYTES,
            /** Or up to a NUL. */
            STRING,
            /** Bytes or, if not all can be read, up to a NUL. */
            COUNTED_STRING,
            /** The strings that an array of pointers leads to. The result has a bit for each unreadable string, and the top bit if there were more. */
            STRINGS,
            /** As {@link #STRINGS}, with a 32-bit program's pointers. */
            NARROW_STRINGS;

            public boolean isStrings() {
                return this == STRINGS || this == NARROW_STRINGS;
            }
        }
    }

    /** Gives the next number on this CPU, which says which of its buffers a name may be put together in. */
    record TakeTicket() implements Effect {}

    /** Puts a file's name together, and gives its address. {@code mount} may be 0. */
    record BuildPath(Value ticket, Value mount, Value dentry, PathLayout layout, Block onFault) implements Op {}

    /** {@code forGdb} adds the bytes that GDB needs to unwind it. */
    record KeepStack(boolean forGdb) implements Effect {}

    /** Marks the frame as one in which an action met a bad address. */
    record NoteFault() implements Effect {}

    /** Where execution goes at a bad address, or null if this operation cannot meet one. */
    default @Nullable Block faultTarget() {
        return switch (this) {
            case Load load -> load.onFault();
            case Copy copy -> copy.onFault();
            case Scan scan -> scan.onFault();
            case CopyResult copy -> copy.onFault();
            case BuildPath path -> path.onFault();
            default -> null;
        };
    }

    /** The same operation on replaced operands. */
    default Op map(UnaryOperator<Value> f) {
        return switch (this) {
            case Value value -> f.apply(value);
            case Binary op -> new Binary(op.operator(), op.width(), f.apply(op.left()), f.apply(op.right()));
            case Extend op -> new Extend(f.apply(op.value()), op.bits(), op.signed());
            case Compare op -> new Compare(op.test().map(f));
            case Load op -> new Load(op.address().map(f), op.size(), op.onFault());
            case Scan op -> new Scan(op.address().map(f), op.automaton(), op.limit(), op.counts(), op.onFault());
            case SetVariable op -> new SetVariable(op.variable(), f.apply(op.value()));
            case AddToVariable op -> new AddToVariable(op.variable(), f.apply(op.amount()));
            case KeepRegister op -> new KeepRegister(op.register(), f.apply(op.value()));
            case KeepVariable op -> new KeepVariable(op.number(), f.apply(op.value()));
            case KeepMemory op -> new KeepMemory(op.address().map(f), op.size(), f.apply(op.value()));
            case Copy op -> new Copy(op.shownAt().map(f), op.source().map(f), op.length(), op.string(), op.onFault());
            case KeepResult op -> new KeepResult(op.number(), f.apply(op.value()));
            case CopyResult op ->
                new CopyResult(
                        op.number(),
                        op.form(),
                        op.source().map(f),
                        f.apply(op.length()),
                        op.room(),
                        op.isShown(),
                        op.onFault());
            case BuildPath op ->
                new BuildPath(
                        f.apply(op.ticket()), f.apply(op.mount()), f.apply(op.dentry()), op.layout(), op.onFault());
            case Gather op -> new Gather(op.words().stream().map(f).toList());
            case StringLength op -> new StringLength(f.apply(op.address()), op.limit());
            case SizeRecord op -> new SizeRecord(f.apply(op.bytes()), op.room());
            case OpenRecord op -> new OpenRecord(f.apply(op.length()), op.room());
            case PutInRecord op -> new PutInRecord(op.offset(), op.size(), f.apply(op.value()));
            case CopyToRecord op ->
                new CopyToRecord(f.apply(op.offset()), op.source().map(f), f.apply(op.count()), op.isString());
            case BitLength op -> new BitLength(f.apply(op.value()));
            case InScope op -> new InScope(f.apply(op.task()));
            case ProcessOf op -> new ProcessOf(f.apply(op.task()));
            case Keyed op ->
                new Keyed(
                        op.layout(),
                        op.action(),
                        op.key().stream().map(f).toList(),
                        op.operands().stream().map(f).toList());
            case CountBits op -> new CountBits(op.layout(), op.row(), f.apply(op.bits()));
            case Count op ->
                new Count(f.apply(op.entry()), op.amounts().stream().map(f).toList(), op.areSigned());
            case ReadRegister _,
                    Constants _,
                    Admit _,
                    ReadProbe _,
                    ReadCallPlace _,
                    ReadTaken _,
                    ReadCallArgument _,
                    BeginUpdate _,
                    Note _,
                    NumberStack _,
                    ReadUid _,
                    ReadCgroup _,
                    TestOwner _,
                    TakeTicket _,
                    ReadBuiltin _,
                    KernelArea _,
                    ReadIds _,
                    RecordAddress _,
                    GetVariable _,
                    BeginFrame _,
                    KeepStack _,
                    NoteFault _ -> this;
        };
    }
}
