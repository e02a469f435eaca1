package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class LineBufferTest {
    @Test
    void numbersAreWrittenAsTheLibraryWritesThem() throws IOException {
        Random random = new Random(0);
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        LineBuffer buffer = new LineBuffer(out);
        StringBuilder expected = new StringBuilder();
        LongStream edges = LongStream.iterate(1, power -> 10 * power)
                .limit(20)
                .flatMap(power -> LongStream.of(power - 1, power, -power));
        LongStream others = random.longs(20_000).map(bits -> bits >> random.nextInt(Long.SIZE));

        for (long number : LongStream.concat(
                        LongStream.concat(edges, others), LongStream.of(Long.MIN_VALUE, Long.MAX_VALUE))
                .toArray()) {
            buffer.writeSigned(number);
            buffer.write(' ');
            buffer.writeUnsigned(number, 3);
            buffer.write(' ');
            buffer.writeHex(number);
            buffer.endLine();
            expected.append("%d %03d %x\n".formatted(number, new BigInteger(Long.toUnsignedString(number)), number));
        }
        buffer.drain();

        assertThat(out.toString(UTF_8)).isEqualTo(expected.toString());
    }

    @Test
    void aLineMayBeLongerThanTheBuffer() throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        LineBuffer buffer = new LineBuffer(out);

        buffer.writeText("é".repeat(500_000));
        buffer.endLine();

        assertThat(out.toString(UTF_8)).isEqualTo("é".repeat(500_000) + "\n");
    }
}
