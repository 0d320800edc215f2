"""Small archives, workbooks and seismological files, written by the tests themselves."""

import io
import tarfile
import zipfile

import numpy as np


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def tarred(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


def workbook(**sheets):
    """Each sheet is a list of rows, or a dict of cells by reference."""
    import openpyxl

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        if isinstance(content, dict):
            for reference, value in content.items():
                sheet[reference] = value
        else:
            for row in content:
                sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def seismogram(*pieces, code="MSEED", dtype=np.int32, **header):
    """Station XX.TEST at 100 samples/s. A piece is a channel, its start in s after 2020, and values."""
    import obspy

    shared = {"network": "XX", "station": "TEST", "sampling_rate": 100.0} | header
    traces = [
        obspy.Trace(
            np.array(values, dtype),
            shared | {"channel": channel, "starttime": obspy.UTCDateTime(2020, 1, 1) + start},
        )
        for channel, start, values in pieces
    ]
    buffer = io.BytesIO()
    obspy.Stream(traces).write(buffer, code, **({"reclen": 512} if code == "MSEED" else {}))
    return buffer.getvalue()


def station_xml(*epochs):
    """Each epoch is a channel, its first and last year, its sensitivity and its input unit."""
    place = "<Latitude>35.5</Latitude><Longitude>-117.5</Longitude><Elevation>0</Elevation>"
    channels = "".join(
        f'<Channel code="{code}" locationCode="" startDate="{first}-01-01T00:00:00" '
        f'endDate="{last}-12-31T00:00:00">{place}<Depth>0</Depth><Azimuth>30</Azimuth><Dip>0</Dip>'
        f"<Response><InstrumentSensitivity><Value>{value}</Value><Frequency>1</Frequency>"
        f"<InputUnits><Name>{units}</Name></InputUnits><OutputUnits><Name>COUNTS</Name></OutputUnits>"
        "</InstrumentSensitivity></Response></Channel>"
        for code, first, last, value, units in epochs
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" '
        'schemaVersion="1.1"><Source>Simulated</Source><Created>2020-01-01T00:00:00</Created>'
        f'<Network code="XX"><Station code="TEST">{place}<Site><Name>Test</Name></Site>{channels}'
        "</Station></Network></FDSNStationXML>"
    ).encode()
