package tracegate.compiler.backend;

import java.util.List;
import java.util.Random;
import java.util.StringJoiner;
import tracegate.compiler.bytecode.Expression;

/** Writes random, valid bytecode that uses every opcode. Its addresses are either bad or hold something steady. */
final class RandomBytecode {
    private static final long[] EDGES = {
        0,
        1,
        2,
        -1,
        -2,
        7,
        31,
        32,
        63,
        64,
        65,
        127,
        128,
        255,
        0x7fff,
        0x8000,
        Integer.MAX_VALUE,
        Integer.MIN_VALUE,
        0x8000_0000L,
        0xffff_ffffL,
        1L << 32,
        Long.MAX_VALUE,
        Long.MIN_VALUE
    };
    private static final List<String> BINARY = List.of(
            "add",
            "sub",
            "mul",
            "lsh",
            "rsh_signed",
            "rsh_unsigned",
            "bit_and",
            "bit_or",
            "bit_xor",
            "equal",
            "less_signed",
            "less_unsigned");
    private static final List<String> DIVISIONS = List.of("div_signed", "div_unsigned", "rem_signed", "rem_unsigned");
    private static final List<String> READS = List.of("ref8", "ref16", "ref32", "ref64");
    private static final int MAX_DEPTH = Expression.MAX_DEPTH - 10;

    private final Random random;
    private final List<Long> regions;
    private final List<String> taskReads;
    private final StringJoiner text = new StringJoiner("; ");
    private final boolean collects;
    private int labels;
    private int fuel;

    /**
     * Prepares one expression.
     *
     * @param regions addresses from which 512 bytes are all readable, or all not
     * @param taskReads bytecode that pushes an address reached from {@code current}, with 4 steady bytes or a bad one
     */
    RandomBytecode(Random random, List<Long> regions, List<String> taskReads, boolean collects) {
        this.random = random;
        this.regions = regions;
        this.taskReads = taskReads;
        this.collects = collects;
        this.fuel = random.nextInt(10) == 0 ? 150 : 1 + random.nextInt(25);
    }

    static long value(Random random) {
        return switch (random.nextInt(4)) {
            case 0 -> random.nextLong();
            case 1 -> random.nextInt(20) - 5;
            default -> EDGES[random.nextInt(EDGES.length)];
        };
    }

    String expression() {
        push(0);
        // An action's result goes nowhere, so it is stored to be seen.
        return text.add(collects ? "setv 3; tracev 3; end" : "end").toString();
    }

    /** Adds one value to a stack that is {@code depth} deep. */
    private void push(int depth) {
        if (fuel-- <= 0 || depth >= MAX_DEPTH) {
            leaf(depth);
            return;
        }
        switch (random.nextInt(16)) {
            case 0, 1, 2, 3 -> operate(depth, 2, pick(BINARY) + (random.nextBoolean() ? "; ext 32" : ""));
            case 4 -> operate(depth, 2, (random.nextInt(8) > 0 ? "dup; log_not; add; " : "") + pick(DIVISIONS));
            case 5, 6 ->
                operate(
                        depth,
                        1,
                        pick(List.of("ext ", "zero_ext "))
                                + pick(List.of(1, 5, 8, 16, 31, 32, 32, 32, 33, 63, 64, 200)));
            case 7 -> operate(depth, 1, pick(List.of("log_not", "bit_not", "dup; " + pick(BINARY), "zero_ext 0")));
            case 8 ->
                operate(
                        depth,
                        3,
                        pick(List.of("rot; ", "swap; ", "rot; rot; ", "pop; dup; ")) + pick(BINARY) + "; "
                                + pick(BINARY));
            case 9 -> choose(depth);
            case 10 -> shortCircuit(depth);
            case 11, 12 -> read(depth);
            case 13 -> assign(depth);
            case 14 -> collect(depth);
            default -> manyAlive(depth);
        }
    }

    private void leaf(int depth) {
        switch (random.nextInt(8)) {
            case 0, 1, 2 -> text.add("reg " + pick(Offline.ARGUMENTS).number());
            case 3 -> text.add("getv " + pick(List.of(1, 2, 3, KernelRig.CURRENT_TASK_PID)));
            case 4 -> text.add(depth > 0 ? "pick " + random.nextInt(depth) : "const8 3");
            default -> text.add(pick(List.of("const8 ", "const16 ", "const32 ", "const64 ")) + value(random));
        }
    }

    private void operate(int depth, int operands, String operation) {
        for (int i = 0; i < operands; i++) {
            push(depth + i);
        }
        text.add(operation);
    }

    private void choose(int depth) {
        int id = labels++;
        operate(depth, 1, "if_goto then" + id);
        operate(depth, 1, "goto join" + id + "; then" + id + ": const8 0; pop");
        operate(depth, 1, "join" + id + ": ext 64");
    }

    /** As GDB writes {@code a || b}. */
    private void shortCircuit(int depth) {
        int id = labels++;
        operate(depth, 1, (random.nextBoolean() ? "log_not; " : "") + "if_goto yes" + id);
        operate(
                depth,
                1,
                "if_goto yes%d; const8 0; goto join%d; yes%d: const8 1; join%d: ext 64".formatted(id, id, id, id));
    }

    private void address(int depth) {
        long region = regions.get(random.nextInt(12) == 0 ? random.nextInt(regions.size()) : random.nextInt(2));
        if (random.nextBoolean()) {
            text.add("const64 " + region + "; const8 " + random.nextInt(16) + "; add");
        } else {
            operate(depth, 1, "zero_ext 8; const64 " + region + "; add");
        }
    }

    private void read(int depth) {
        if (random.nextInt(4) == 0) {
            String address = pick(taskReads);
            text.add(collects ? address.replace("ref64", "trace_quick 8; ref64") + "; trace_quick 4" : address)
                    .add("ref32");
            return;
        }
        address(depth);
        if (collects && random.nextBoolean()) {
            text.add(pick(List.of("trace_quick ", "trace16 ")) + pick(List.of(0, 1, 2, 3, 4, 8, 24)));
        }
        text.add(pick(READS));
    }

    private void assign(int depth) {
        int variable = 1 + random.nextInt(3);
        if (random.nextBoolean()) {
            text.add("getv " + variable);
            operate(depth + 1, 1, pick(List.of("add", "sub", "swap; add", "swap; sub", "add; ext 64", "add; ext 32")));
        } else {
            push(depth);
        }
        text.add("setv " + variable);
    }

    private void collect(int depth) {
        if (collects) {
            address(depth);
            text.add("const8 " + random.nextInt(40) + pick(List.of("; trace", "; tracenz")) + "; tracev "
                    + (1 + random.nextInt(3)));
        }
        push(depth);
    }

    /** More values at once than there are registers. */
    private void manyAlive(int depth) {
        int count = Math.min(2 + random.nextInt(14), MAX_DEPTH - depth);
        for (int i = 0; i < count; i++) {
            push(depth + i);
            text.add("reg " + pick(Offline.ARGUMENTS).number() + "; " + pick(BINARY));
        }
        for (int i = 1; i < count; i++) {
            text.add(pick(List.of("add", "sub", "bit_xor")));
        }
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
