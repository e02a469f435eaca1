package tracegate.trace;

import java.io.IOException;
import java.util.List;
import tracegate.export.HitWriter;
import tracegate.frames.Chunk;
import tracegate.frames.RawFrame;
import tracegate.frames.Relay;
import tracegate.values.Hit;
import tracegate.values.HitDecoder;

/** Decodes each batch of frames, and gives the hits to the writers. */
record Printer(HitDecoder decoder, List<HitWriter> writers) implements Relay.Receiver {
    @Override
    public void receive(Chunk batch) throws IOException {

        for (RawFrame frame : batch.frames()) {
            Hit hit = decoder.decode(frame);
            for (HitWriter writer : writers) {
                writer.write(hit);
            }
        }
        for (HitWriter writer : writers) {
            writer.flush();
        }
    }

    @Override
    public void finish() throws IOException {
        for (HitWriter writer : writers) {
            writer.finish();
        }
    }
}
