"""miniSEED with its StationXML, and SAC: the formats that need ObsPy."""
