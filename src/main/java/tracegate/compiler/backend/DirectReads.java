package tracegate.compiler.backend;

import tracegate.platform.bpf.Callee;
import tracegate.target.btf.Btf;

/**
 * How a program may read kernel memory with a load instruction, at a tenth of the cost of a helper. Such a load gives
 * 0 for a bad address, so a 0 is always confirmed with the helper.
 */
public sealed interface DirectReads {
    record None() implements DirectReads {}

    /** From any address, once {@code bpf_rdonly_cast} has made it a pointer to a struct that starts with a number. */
    record ByCast(Callee.Kfunc cast, int structId) implements DirectReads {}

    /** Only along members whose types the verifier can follow from an argument or from {@code current}. */
    record ByType(Btf btf) implements DirectReads {}
}
